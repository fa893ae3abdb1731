using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Http.Requests;
using static Ingestor.Tests.Support.ApiClient;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Http;

public class KeyTests
{
    private const string Key = "read-key-for-tests";

    /// <summary>All that answers without a key. Add to it only what holds no data.</summary>
    private static readonly string[] PublicPaths =
    [
        "/",
        "/docs",
        "/docs/{file}",
        "/explorer/{folder}/{file}",
        "/health",
        "/healthz/live",
        "/healthz/ready",
        "/openapi.json",
    ];

    [Fact]
    public async Task Every_route_is_closed_unless_it_is_listed_as_public()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3, every: 1, A);
        var app = await world.IngestAsync(("API_KEY", Key));
        var (expected, actual) = (new List<string>(), new List<string>());

        foreach (var (route, verb, path) in All)
        {
            var (line, right) = ($"{verb} {path}", Changes(verb, path) ? AdminKey : Key);
            expected.Add(
                $"{line}: {(PublicPaths.Contains(route.Path) ? "none, wrong, in URL, read, admin" : right == Key ? "read" : "admin")}"
            );
            (string Name, int Status)[] attempts =
            [
                ("none", await app.StatusOfAsync(line)),
                ("wrong", await app.StatusOfAsync(line, Bearer(right[..^1]))),
                (
                    "in URL",
                    await app.StatusOfAsync(
                        $"{line}?api_key={right}&key={right}&access_token={right}&x-api-key={right}&code={right}"
                    )
                ),
                ("read", await app.StatusOfAsync(line, Bearer(Key))),
                ("admin", await app.StatusOfAsync(line, ("X-Api-Key", AdminKey))),
            ];
            actual.Add(
                $"{line}: {string.Join(", ", attempts.Where(attempt => attempt.Status != 401).Select(attempt => attempt.Name))}"
            );
            Assert.All(attempts, attempt =>
                Assert.True(attempt.Status is not (403 or >= 500), $"{line} answered {attempt.Status}")
            );
        }

        Assert.Equal(expected, actual);
    }

    [Fact]
    public async Task Without_an_admin_key_nothing_can_be_changed_and_without_a_read_key_all_can_be_read()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("ADMIN_API_KEY", ""));

        foreach (var (_, verb, path) in All)
        {
            using var response = await app.AskAsync($"{verb} {path}", Bearer(""));
            if (Changes(verb, path))
            {
                Assert.Contains("ADMIN_API_KEY", (await ReadAsync(response, HttpStatusCode.Forbidden)).Text("error"));
            }
            else
            {
                Assert.True(
                    (int)response.StatusCode is not (401 or 403),
                    $"{verb} {path} answered {response.StatusCode}"
                );
            }
        }

        Assert.Equal(0, world.Node.Count());
    }

    [Fact]
    public async Task Either_header_carries_the_key_and_the_bearer_token_wins()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(("API_KEY", $" '{Key}' "));
        const string Line = "GET /v1/status";

        Assert.Equal(200, await app.StatusOfAsync(Line, ("x-api-key", Key)));
        Assert.Equal(200, await app.StatusOfAsync(Line, ("Authorization", $"bearer  {Key}")));
        Assert.Equal(200, await app.StatusOfAsync(Line, Bearer(Key), ("X-Api-Key", "wrong")));
        Assert.Equal(
            200,
            await app.StatusOfAsync(Line, ("Authorization", "Basic cHJveHk6bG9naW4="), ("X-Api-Key", Key))
        );
        Assert.Equal(401, await app.StatusOfAsync(Line, Bearer("wrong"), ("X-Api-Key", Key)));
        Assert.Equal(401, await app.StatusOfAsync(Line, Bearer(Key.ToUpperInvariant())));
        Assert.Equal(401, await app.StatusOfAsync(Line, ("Authorization", Key)));

        var refusal = await app.AskAsync("GET /v1/events?limit=abc");
        Assert.Equal("Bearer", refusal.Header("WWW-Authenticate"));
        Answers.AssertJson("""{"error":"unauthorized"}""", await ReadAsync(refusal, HttpStatusCode.Unauthorized));
    }

    [Fact]
    public async Task No_secret_is_in_any_answer_or_log_while_all_works_or_fails()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3, every: 1, A);
        var accountKey = world
            .Storage.ConnectionString.Split(';')
            .Single(part => part.StartsWith("AccountKey=", StringComparison.Ordinal))["AccountKey=".Length..];
        var app = await world.IngestAsync(
            ("API_KEY", Key),
            ("LOG_LEVEL", "debug"),
            ("STELLAR_RPC_URL", $"{world.Node.Url.Replace("//", "//user:SECRET-1@")}?key=SECRET-2"),
            ("STELLAR_RPC_HEADERS", "X-Key: SECRET-3")
        );
        var seen = new List<string>();

        foreach (var fault in new[] { RpcFault.GatewayHtml, RpcFault.Redirect, RpcFault.ConnectionReset })
        {
            world.Node.Faults.Clear();
            world.Node.Faults.Enqueue(fault, times: 100);
            seen.Add((await app.TickAsync()).Text("last_error")!);
        }

        await AskAllAsync();
        world.Storage.Down = true;
        await AskAllAsync();

        Assert.All(seen[..3], Assert.NotEmpty);
        Assert.Contains(seen, text => text.Contains("storage failed", StringComparison.Ordinal));
        Assert.All(seen.Concat(app.Logs), text =>
            Assert.All(["SECRET-", Key, AdminKey, accountKey], secret =>
                Assert.DoesNotContain(secret, text, StringComparison.Ordinal)
            )
        );

        async Task AskAllAsync() =>
            seen.AddRange(
                await Task.WhenAll(
                    All.Select(async request =>
                    {
                        using var response = await app.AskAsync(
                            $"{request.Verb} {request.Path}?to_ledger=3",
                            Bearer(Changes(request.Verb, request.Path) ? AdminKey : Key)
                        );
                        return $"{response}{(response.Header("Content-Type") == "text/event-stream" ? "" : await response.Content.ReadAsStringAsync())}";
                    })
                )
            );
    }

    // Not taken from the route's own attribute, which is what is being tested.
    private static bool Changes(string verb, string path) => verb is not ("GET" or "HEAD") && path != "/rpc";
}
