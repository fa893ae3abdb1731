using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.JsonRpc.RpcCalls;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>
/// Random queries against a plain search of the chain, in an archive that starts late and has a hole.
/// </summary>
public class QueryPropertyTests
{
    private const uint Oldest = 5;
    private const uint HoleFrom = 21;
    private const uint HoleTo = 25;
    private const uint Latest = 45;

    [Theory]
    [InlineData(1, "tx,address,name")]
    [InlineData(2, "none")]
    public async Task Random_queries_give_what_brute_force_gives(int seed, string indexes)
    {
        await using var world = await StartAsync();
        var traffic = Workloads.Small(world.Chain, seed);
        traffic.Close((int)(HoleFrom - 1 - world.Chain.Latest));
        var app = await world.IngestAsync(("INDEXES", indexes), ("START_LEDGER", $"{Oldest}"));
        traffic.Close((int)(Latest - world.Chain.Latest));
        world.Node.OldestLedger = HoleTo + 1;
        await app.CatchUpAsync();
        var random = new Random(seed);
        var events = world.Chain.Events();
        var endings = new HashSet<string>();
        var withEvents = 0;

        for (var run = 0; run < 60; run++)
        {
            var query = RandomQuery(random, events);
            var expected = BruteForce(query, events);

            var actual = await WalkAsync(app, query, expected.Events, random);

            Assert.Equal(
                $"{query} {string.Join(' ', [.. expected.Events.Ids(), expected.Ending])}",
                $"{query} {actual}"
            );
            endings.Add(expected.Ending);
            withEvents += Math.Min(1, expected.Events.Count);
        }

        Assert.Superset(new HashSet<string> { "COMPLETE", "WAITING_FOR_LEDGERS", "OLDEST_REACHED", "gap" }, endings);
        Assert.InRange(withEvents, 25, 60);
    }

    /// <summary>The ids of all pages, and then the status or the reason that ended them.</summary>
    private static async Task<string> WalkAsync(ApiClient app, Query query, List<TrueEvent> expected, Random random)
    {
        var ids = new List<string>();
        var limit = RandomLimit(random);
        for (object request = query.ToParams(limit); ; )
        {
            var reply = await app.RpcAsync(Call("queryEvents", request));
            if (reply["result"] is not { } page)
            {
                return string.Join(' ', [.. ids, reply["error"]!["data"]!.Text("reason")]);
            }

            Assert.InRange(page.Items("events").Count, 0, limit);
            ids.AddRange(page.Items("events").Ids());
            Assert.True(ids.Count <= expected.Count, $"{query} gives too many events.");

            var scanned = page.Number("scannedLedger");
            Assert.DoesNotContain(expected.Skip(ids.Count), e =>
                query.Ascending ? e.Ledger <= scanned : e.Ledger >= scanned
            );
            if (page.Text("scanStatus") != "HAS_MORE")
            {
                return string.Join(' ', [.. ids, page.Text("scanStatus")]);
            }

            limit = RandomLimit(random);
            request = Resume(page, limit);
        }
    }

    private static Outcome BruteForce(Query query, IReadOnlyList<TrueEvent> events)
    {
        var found = new List<TrueEvent>();
        var min = Math.Max(query.Min ?? 2, 2);
        var max = query.Max ?? (query.Ascending ? uint.MaxValue : Latest);
        if (query is { Ascending: false, Max: null, Min: > Latest })
        {
            return new(found, "ledger_out_of_range");
        }

        var step = query.Ascending ? 1 : -1;
        for (long ledger = query.Ascending ? min : max; ledger >= min && ledger <= max; ledger += step)
        {
            switch (ledger)
            {
                case > Latest:
                    return new(found, "WAITING_FOR_LEDGERS");
                case < Oldest:
                    return new(found, query.Ascending ? "ledger_out_of_range" : "OLDEST_REACHED");
                case >= HoleFrom and <= HoleTo:
                    return new(found, "gap");
            }

            var matches = events.Where(e => e.Ledger == ledger && query.Matches(e));
            found.AddRange(query.Ascending ? matches : matches.Reverse());
        }

        return new(found, "COMPLETE");
    }

    private static int RandomLimit(Random random) => random.GetItems([1, 3, 10, 1000], 1)[0];

    private static Query RandomQuery(Random random, IReadOnlyList<TrueEvent> events)
    {
        var ascending = random.Next(2) == 0;
        var min = (uint)random.Next(1, (int)Latest + 3);
        var max = min + (uint)random.Next(15);
        var filters = Enumerable.Range(0, random.Next(4)).Select(_ => RandomFilter(random, events));
        return new(
            ascending,
            ascending || random.Next(2) == 0 ? min : null,
            random.Next(3) > 0 ? max : null,
            [.. filters]
        );
    }

    // From a real event, so that most filters match something. Three of them stay within the budget of terms.
    private static Dictionary<string, string> RandomFilter(Random random, IReadOnlyList<TrueEvent> events)
    {
        var terms = TermsOf(events[random.Next(events.Count)]).ToArray();
        random.Shuffle(terms);
        return new(terms.Take(random.Next(1, 4)));
    }

    private static Dictionary<string, string> TermsOf(TrueEvent e)
    {
        var terms = e.Topics.Take(4).Index().ToDictionary(topic => $"topic{topic.Index}", topic => topic.Item);
        terms["type"] = e.Type;
        if (e.ContractId is { } contract)
        {
            terms["contractId"] = contract;
        }

        return terms;
    }

    private sealed record Outcome(List<TrueEvent> Events, string Ending);

    private sealed record Query(bool Ascending, uint? Min, uint? Max, List<Dictionary<string, string>> Filters)
    {
        public bool Matches(TrueEvent e) =>
            Filters.Count == 0 || Filters.Any(filter => filter.All(TermsOf(e).Contains));

        public JsonObject ToParams(int? limit = null) =>
            new()
            {
                ["order"] = Ascending ? "asc" : "desc",
                ["minLedger"] = Min,
                ["maxLedger"] = Max,
                ["filters"] = Filters.Count == 0 ? null : JsonSerializer.SerializeToNode(Filters),
                ["limit"] = limit,
            };

        public override string ToString() => ToParams().ToJsonString();
    }
}
