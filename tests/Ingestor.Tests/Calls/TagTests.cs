using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Calls.CallWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Calls;

public sealed class TagTests
{
    private static readonly string[] Tags = ["stored", "verified", "failed"];

    [Fact]
    public async Task Every_tag_query_has_the_right_calls_and_total_after_races_and_lost_replies()
    {
        await using var world = await StartAsync();
        var random = new Random(5);
        for (var i = 0; i < 12; i++)
        {
            world.Chain.Close(Invoke(A, "mint"), Invoke(B), Invoke(A, "burn", successful: i % 2 == 0));
        }

        TestApp[] apps = [await world.IngestCallsAsync(), await world.StartAppAsync(Tracking)];
        var calls = world.Chain.Calls().Where(call => call.ContractId == A).ToList();
        var tagOf = calls.ToDictionary(call => call.TxHash, _ => "stored");
        world.Storage.Faults.Enqueue(StorageFault.LostReply, 3, request => request.IsWrite);
        for (var round = 0; round < 2; round++)
        {
            var chosen = calls.Where((_, i) => round == 0 ? random.Next(3) > 0 : i > 2).Hashes();
            chosen.ForEach(hash =>
                tagOf[hash] = Tags[round == 0 ? random.Next(3) : calls.FindIndex(call => call.TxHash == hash) % 3]
            );
            await Task.WhenAll(
                apps.Select(
                    async (app, half) =>
                    {
                        foreach (var hash in chosen.Where((_, i) => i % 2 == half))
                        {
                            Assert.Equal(tagOf[hash], (await app.TagAsync(hash, tagOf[hash])).Text("tag"));
                        }
                    }
                )
            );
        }

        Assert.Equal(
            calls.Select(call => tagOf[call.TxHash]),
            (await apps[0].WalkAsync($"v1/calls/{A}?order=asc&limit=5")).Select(call => call.Text("tag"))
        );
        Assert.Equal(
            calls.Where(call => call.Method == "mint").Select(call => tagOf[call.TxHash]),
            (await apps[0].WalkAsync($"v1/calls/{A}?order=asc&method=mint")).Select(call => call.Text("tag"))
        );
        (string Query, Func<TrueCall, bool> Matches)[] filters =
        [
            ("", _ => true),
            ("method=burn", call => call.Method == "burn"),
            ("successful=true&from_ledger=4&to_time=2026-01-01T00:00:50Z&exact_count=true", call =>
                call is { Successful: true, Ledger: >= 4 and <= 11 }
            ),
        ];
        foreach (var (tag, (filter, matches)) in Tags.SelectMany(_ => filters, (tag, filter) => (tag, filter)))
        {
            var (expected, query) = (
                calls.Where(call => tagOf[call.TxHash] == tag && matches(call)).Hashes(),
                $"tag={tag}&{filter}"
            );
            Assert.NotEmpty(expected);
            Assert.Equal(expected, await apps[1].HashesAsync(A, $"{query}&order=asc&limit=3"));
            Assert.Equal(Enumerable.Reverse(expected), await apps[1].HashesAsync(A, $"{query}&limit=3"));
            var second = await apps[1].GetAsync($"v1/calls/{A}?{query}&order=asc&limit=1&page=2");
            Assert.Equal(expected.Skip(1).Take(1), second.Items("data").Select(call => call.Text("tx_hash")));
            Assert.Equal((expected.Count, false), (second.Number("total"), second.Flag("approximate")));
        }

        Assert.Empty(await apps[0].HashesAsync(B, "tag=failed"));
    }

    [Fact]
    public async Task A_result_is_kept_exactly_and_only_the_admin_can_set_a_known_tag()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Invoke(A) with { FeeBump = true });
        var (app, call) = (await world.IngestCallsAsync(), world.Chain.Calls()[0]);
        var path = $"v1/calls/tx/{call.TxHash}/verification";
        var result =
            $$"""{ "big": 123456789012345678901234567890.10, "text": "\u0041é\ud800", "noise": "{{Convert.ToHexString(System.Security.Cryptography.RandomNumberGenerator.GetBytes(200_000))}}" }""";

        await app.TagAsync(call.InnerTxHash!, "Verified", result);

        Assert.Contains(
            $"\"tag\":\"verified\",\"verification\":{result},",
            await app.Http.GetStringAsync($"v1/calls/tx/{call.TxHash}"),
            StringComparison.Ordinal
        );
        Assert.Equal(result, (await app.UnzipAsync(A))[$".stor/{A}/2/verification-{call.TxHash}.json"]);
        await ApiClient.ReadAsync(
            await app.SendAsync(HttpMethod.Put, path, new { tag = "failed" }, key: null),
            HttpStatusCode.Unauthorized
        );
        await ApiClient.ReadAsync(
            await app.SendAsync(
                HttpMethod.Put,
                $"v1/calls/tx/{new string('0', 64)}/verification",
                new { tag = "failed" }
            ),
            HttpStatusCode.NotFound
        );
        foreach (
            var body in new[] { "{}", """{"tag":"good"}""", """{"tag":1}""", """{"tag":"failed","reslut":1}""", "[]" }
        )
        {
            Assert.Contains(
                "tag",
                (
                    await ApiClient.ReadAsync(
                        await app.SendAsync(HttpMethod.Put, path, body),
                        HttpStatusCode.BadRequest
                    )
                ).Text("error"),
                StringComparison.Ordinal
            );
        }

        await app.TagAsync(call.TxHash, "stored");
        Answers.AssertJson(
            """{"tag":"stored","verification":null}""",
            await app.GetAsync($"v1/calls/tx/{call.TxHash}?fields=tag,verification")
        );
    }
}
