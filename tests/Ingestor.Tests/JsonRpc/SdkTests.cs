using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>The real <c>@stellar/stellar-sdk</c>, with nothing changed but the URL.</summary>
public class SdkTests
{
    [Theory]
    [InlineData(1, "tx,address,name")]
    [InlineData(2, "none")]
    public async Task Random_filters_give_the_same_pages_as_the_source_node(int seed, string indexes)
    {
        await using var world = await StartAsync();
        var traffic = Workloads.Small(world.Chain, seed);
        traffic.Close(25);
        world.Chain.AdvanceTo(12_000);
        traffic.Close(15);
        var app = await world.IngestAsync(("INDEXES", indexes));
        var random = new Random(seed);
        var events = world.Chain.Events();
        var requests = Enumerable.Range(0, 40).Select(_ => RandomRequest(random, traffic, events)).ToList();

        var answers = await RunAsync(new { urls = new[] { world.Node.Url, app.RpcUrl() }, requests });

        var expected = answers[0]!.Items("walks");
        var actual = answers[1]!.Items("walks");
        Assert.All(requests.Index(), request =>
            AssertJson(expected[request.Index].ToJsonString(), actual[request.Index])
        );
        Assert.All(expected, walk => Assert.Null(walk["error"]));
        Assert.InRange(expected.Count(walk => EventsOf(walk).Count > 0), requests.Count / 2, requests.Count);
        AssertJson(answers[0]!["network"]!.ToJsonString(), answers[1]!["network"]);
        Assert.All(
            ["status", "oldestLedger", "latestLedger", "oldestLedgerCloseTime", "latestLedgerCloseTime"],
            member => AssertJson(answers[0]!["health"]![member]!.ToJsonString(), answers[1]!["health"]![member])
        );
    }

    [Fact]
    public async Task It_reads_what_the_node_has_forgotten_and_is_stopped_at_a_gap()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync(("API_KEY", "reader-key-for-tests"));

        var answers = await RunAsync(
            new
            {
                urls = new[] { world.Node.Url, app.RpcUrl() },
                headers = new { Authorization = "Bearer reader-key-for-tests" },
                requests = new[] { 1, 40 }.Select(startLedger => new
                {
                    startLedger,
                    limit = 3,
                    filters = new[] { new { contractIds = new[] { A } } },
                }),
            }
        );

        var node = answers[0]!.Items("walks");
        var archive = answers[1]!.Items("walks");
        Assert.Equal("startLedger must be within the ledger range: 40 - 60", node[0]["error"]!.Text("message"));
        Assert.Equal(world.Chain.Events(1, 20).Of(A).Ids(), EventsOf(archive[0]).Ids());
        AssertJson("""{"reason":"gap","from":21,"to":39}""", archive[0]["error"]!["data"]);
        Assert.Equal(world.Chain.Events(40).Of(A).Ids(), EventsOf(archive[1]).Ids());
        Assert.Null(archive[1]["error"]);
    }

    private static Task<JsonNode> RunAsync(object input) =>
        Node.RunAsync("sdk-get-events.js", JsonSerializer.SerializeToNode(input)!);

    private static List<JsonNode> EventsOf(JsonNode walk) =>
        [.. walk.Items("pages").SelectMany(page => page.Items("events"))];

    private static object RandomRequest(Random random, Workload traffic, IReadOnlyList<TrueEvent> events)
    {
        var startLedger = random.Next(4) == 0 ? Pick(events).Ledger : 1;
        return new
        {
            startLedger,
            endLedger = random.Next(4) == 0 ? startLedger + random.Next(20) : 0,
            limit = Pick([0, 7, 20, 10_000]),
            filters = Several(random.Next(8) == 0 ? 0 : 1, 3, () => new
                {
                    type = Pick(["", "", "", "contract", "system", "contract,system"]),
                    contractIds = Several(0, random.Next(2) * 5, () => Pick(traffic.Contracts)),
                    topics = Several(0, 3, Pattern),
                }),
        };

        T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];

        List<T> Several<T>(int least, int most, Func<T> make) =>
            [.. Enumerable.Range(0, random.Next(least, most + 1)).Select(_ => make())];

        // From a real event, so that most patterns match something.
        List<string> Pattern()
        {
            var topics = Pick(events).Topics;
            List<string> segments =
            [
                .. topics.Take(random.Next(1, 5)).Select(topic => random.Next(3) == 0 ? "*" : topic),
            ];
            var openInThree = segments.Count < topics.Count ? 2 : 1;
            return segments.Count == 0 || random.Next(3) < openInThree ? [.. segments, "**"] : segments;
        }
    }
}
