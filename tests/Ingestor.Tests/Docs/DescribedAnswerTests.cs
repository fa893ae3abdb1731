using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Http;
using Ingestor.Tests.JsonRpc;
using Ingestor.Tests.Support;
using Ingestor.Tests.Watching;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Docs;

/// <summary>Real answers against the OpenAPI document.</summary>
public class DescribedAnswerTests
{
    [Fact]
    public async Task Every_successful_answer_of_a_busy_archive_is_as_described()
    {
        await using var world = await StartAsync();
        var receiver = await Receiver.StartAsync(world);

        // The demo's contracts, with specs and calls; then an event that cannot be decoded, and one of no contract.
        var demo = await DemoNetwork.StartAsync(
            DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds() - 1500)
        );
        await demo.DisposeAsync();
        world.Node.Chain = demo.Chain;
        var last = world.Chain.Close(
            SimEvent.Named(A, "odd", Val.Raw([0, 0, 0, 99])),
            SimEvent.Named(null, "system") with
            {
                Type = "system",
            }
        );
        var app = await world.IngestAsync([
            ("SAMPLE_HANDLER", "true"),
            ("TRACK_CALLS", "true"),
            .. receiver.Settings("hook"),
        ]);
        await app.SettleAsync("transfer-volume");
        await app.SettleAsync("hook");
        await EventuallyAsync(
            async () => (await app.TickAsync())["calls"]!.Number("ingested_through") == last,
            "the calls are in"
        );
        await EventuallyAsync(
            async () => (await app.GetAsync($"v1/contracts/{DemoNetwork.Counter}")).Items("specs").Count > 0,
            "the spec is in"
        );
        var api = await ApiDescription.OfAsync(app);

        var first = (await JsonAsync("GET /v1/events?limit=1000&order=asc")).Items("data")[0];
        var call = (await JsonAsync($"GET /v1/calls/{DemoNetwork.Token}?limit=1000")).Items("data")[0];
        var key = (await JsonAsync("GET /v1/consumers/transfer-volume/state?limit=1")).Items("data")[0].Text("key")!;
        string[] lines =
        [
            "GET /v1/events?decode=plain&page=2",
            "GET /v1/events?decode=itf",
            "GET /events?decode=none&fields=id,decoded&from_ledger=0&to_ledger=9999",
            $"GET /v1/events/{A}",
            $"GET /v1/events/contract/{DemoNetwork.Counter}",
            $"GET /v1/events/tx/{first["tx_hash"]}",
            $"GET /v1/events/id/{first["id"]}",
            $"GET /v1/events/export?from_ledger={last - 3}",
            "GET /v1/events/export?as=csv",
            "GET /v1/events/export?as=parquet&columns=id,amount",
            "GET /v1/tokens?limit=2",
            $"GET /v1/tokens/{DemoNetwork.Token}",
            "GET /v1/transfers?limit=1000",
            $"GET /v1/transfers/summary?account={DemoNetwork.Accounts[0]}",
            "GET /v1/transfers/export",
            "GET /v1/transfers/export?as=csv",
            "GET /v1/transfers/export?as=parquet",
            "GET /v1/stats?interval=minute&limit=1",
            "GET /v1/stats?interval=day&event=transfer&where=amount>0&sum=amount&group_by=contract_id",
            "GET /v1/contracts?limit=2",
            $"GET /v1/contracts/{DemoNetwork.Counter}",
            $"GET /v1/contracts/{DemoNetwork.Pool}",
            $"GET /v1/contracts/{DemoNetwork.Lumens}",
            $"GET /v1/calls/{DemoNetwork.Counter}?decode=none",
            $"GET /v1/calls/tx/{call["tx_hash"]}?decode=plain",
            $"GET /v1/calls/{DemoNetwork.Counter}/export?as=itf",
            $"GET /v1/calls/{DemoNetwork.Counter}/export?as=solarkraft",
            $"GET /v1/consumers/transfer-volume/state/{Uri.EscapeDataString(key)}",
            "POST /v1/admin/seal",
            "GET /v1/status",
            "GET /status",
            "GET /health",
            "GET /healthz/ready",
            "GET /healthz/live",
            "GET /metrics",
            "GET /",
            "GET /docs",
            "GET /openapi.json",
            "POST /v1/admin/ingest",
        ];
        foreach (var line in lines)
        {
            await TextAsync(line);
        }

        await TextAsync(
            $"PUT /v1/calls/tx/{call["tx_hash"]}/verification",
            new { tag = "verified", result = new { ok = true } }
        );
        await TextAsync("POST /v1/admin/audit", new { from_ledger = 2, to_ledger = last + 5 });
        await TextAsync("POST /v1/admin/consumers/hook/replay", new { from_ledger = last });
        await TextAsync("POST /rpc", new { jsonrpc = "2.0", method = "getHealth" });
        string[] calls =
        [
            RpcCalls.Call("getHealth"),
            RpcCalls.Call("getNetwork"),
            RpcCalls.Call("getLatestLedger", id: "\"3\""),
            RpcCalls.Call("getEvents", new { startLedger = last - 2 }),
            RpcCalls.Call("getEvents", new { startLedger = last - 2, xdrFormat = "json" }),
            RpcCalls.Call("queryEvents", new { minLedger = last - 2, maxLedger = last }),
            RpcCalls.Call(
                "queryEvents",
                new
                {
                    order = "desc",
                    limit = 3,
                    xdrFormat = "json",
                }
            ),
            RpcCalls.Call("queryEvents", new { cursor = "broken" }),
            RpcCalls.Call("other"),
        ];
        var batch = await JsonAsync("POST /rpc", $"[{string.Join(',', calls)}]");
        Assert.Equal(7, batch.AsArray().Count(reply => reply!["result"] is not null));

        await TextAsync("GET /v1/events/stream?to_ledger=2");
        var frames = (await TextAsync($"GET /v1/events/stream?from_ledger={last - 2}&to_ledger={last}"))
            .Split('\n')
            .Where(line => line.StartsWith("data: {", StringComparison.Ordinal))
            .ToList();
        Assert.Equal(world.Chain.Events(last - 2).Count, frames.Count);
        Assert.All(frames, frame => api.AssertFits(ApiDescription.Named("StreamedEvent"), frame["data: ".Length..]));
        api.AssertFits(ApiDescription.Named("Delivery"), receiver.Requests[0].Body);
        await TextAsync(
            "POST /v1/admin/backfill",
            new
            {
                from_ledger = 1,
                to_ledger = 2,
                contract_ids = new[] { B },
            }
        );

        await TextAsync($"PUT /v1/admin/watch/{B}", new { from_ledger = 1 });
        Assert.NotEmpty((await JsonAsync("GET /v1/watch")).Items("data"));
        await TextAsync($"DELETE /v1/admin/watch/{B}");
        var following = await world.IngestAsync(GroupWorld.Dex(("TABLE_PREFIX", Azurite.NewPrefix())));
        api.AssertFits(ApiDescription.Named("Group"), (await following.StatusAsync()).Group().ToJsonString());

        Assert.Empty(api.Unseen);

        // A member that is always there must be required, or a generated client has to test for it.
        Assert.Equal(["decode_error"], OptionalIn("Event"));
        Assert.Equal(["decode_error", "raw"], OptionalIn("Call"));

        IEnumerable<string?> OptionalIn(string name)
        {
            var schema = api.Resolve(ApiDescription.Named(name));
            var members = schema["properties"]!.AsObject().Select(member => member.Key);
            return members.Except(schema.Items("required").Select(member => (string?)member));
        }

        async Task<JsonNode> JsonAsync(string line, object? body = null) =>
            JsonNode.Parse(await TextAsync(line, body))!;

        async Task<string> TextAsync(string line, object? body = null)
        {
            using var response = await app.SendAsync(new(line.Split(' ')[0]), line.Split(' ')[1], body);
            var text = await api.CheckAsync(response);
            Assert.True(response.IsSuccessStatusCode, $"{line}: {text}");
            return text;
        }
    }

    [Fact]
    public async Task Every_route_of_an_empty_archive_answers_as_described_without_a_key_and_with_storage_down()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(
            ("API_KEY", ApiClient.AdminKey),
            ("CONTRACT_IDS", A),
            ("SAMPLE_HANDLER", "true")
        );
        var withoutAdmin = await world.StartAppAsync(("ADMIN_API_KEY", null));
        var api = await ApiDescription.OfAsync(app);
        var statuses = new SortedSet<int>();
        var requests = Requests
            .All.Where(request => request.Verb != "HEAD" && !OpenApiTests.NoOperations.Contains(request.Route.Function))
            .Select(request => (request.Verb, request.Path))
            .ToList();

        await AskAsync(app, requests, key: null);
        await AskAsync(withoutAdmin, requests.Where(request => request.Verb != "GET"));
        await AskAsync(
            app,
            requests.Where(request =>
                request.Verb == "GET" && !request.Path.EndsWith("/stream", StringComparison.Ordinal)
            )
        );
        await AskAsync(app, requests.Where(request => request.Verb != "GET"), body: "{broken");
        await AskAsync(
            app,
            requests.Where(request =>
                request.Verb != "GET" && request.Path is not ("/v1/admin/ingest" or "/v1/admin/seal")
            ),
            body: new string(' ', 513 << 10)
        );
        world.Storage.Down = true;
        await AskAsync(app, requests);

        Assert.Superset(new HashSet<int> { 200, 400, 401, 403, 404, 413, 503 }, statuses);

        async Task AskAsync(
            ApiClient asked,
            IEnumerable<(string Verb, string Path)> some,
            string? key = ApiClient.AdminKey,
            string? body = null
        )
        {
            foreach (
                var response in await Task.WhenAll(
                    some.Select(request => asked.SendAsync(new(request.Verb), request.Path, body, key))
                )
            )
            {
                await api.CheckAsync(response);
                statuses.Add((int)response.StatusCode);
                response.Dispose();
            }
        }
    }
}
