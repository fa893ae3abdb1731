using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Lookups;

public class BruteForceTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Random_queries_give_what_brute_force_gives(int seed)
    {
        await using var world = await World.StartAsync();
        var (random, traffic) = (new Random(seed), Workloads.Small(world.Chain, seed));

        // Sibling rows, ledgers stored without each index, long quiet stretches, and a store that serves empty and
        // short pages.
        traffic.Close(25);
        await world.IngestAsync(("CONTRACT_IDS", traffic.Contracts[0]));
        world.Chain.CloseEmpty(3000);
        world.Chain.SetPace(TimeSpan.FromSeconds(7));
        traffic.Close(25);
        await world.IngestAsync();
        traffic.Close(15);
        world.Chain.CloseEmpty(40);
        traffic.Close(5);
        var app = await world.IngestAsync(("INDEXES", seed == 1 ? "name" : "tx,address"));
        (world.Storage.EmptyPages, world.Storage.MaxPageSize) = seed == 1 ? (false, 1000) : (true, 20);

        await AssertRandomQueriesAsync(world, app, random, queries: 100);
    }

    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task Counts_stay_exact_when_they_outgrow_the_commit_row(string seal)
    {
        await using var world = await World.StartAsync();
        var app = await world.StartAppAsync(("INDEXES", "none"), ("SEAL_HISTORY", seal));
        for (var round = 0; round < 4; round++)
        {
            world.Chain.Close(
                Enumerable
                    .Range(round * 20, round == 3 ? 10 : 110)
                    .Select(i => SimEvent.Named(Addresses.Contract(i), i % 2 == round % 2 ? "even" : "odd"))
            );
            await app.CatchUpAsync();
        }

        var byContract = world
            .Chain.Events()
            .GroupBy(e => e.ContractId!)
            .OrderBy(group => group.Key, StringComparer.Ordinal)
            .ToList();
        Assert.Equal(
            byContract.Select(group => $"{group.Key} {group.Count()} {group.First().Ledger} {group.Last().Ledger}"),
            (await app.WalkAsync("v1/contracts?limit=40")).Select(row =>
                $"{row["contract_id"]} {row["event_count"]} {row["first_ledger"]} {row["last_ledger"]}"
            )
        );
        Answers.AssertJson(
            """[{"name":"even","count":2},{"name":"odd","count":2}]""",
            (await app.GetAsync($"v1/contracts/{Addresses.Contract(65)}"))["names"]
        );
    }

    internal static async Task AssertRandomQueriesAsync(World world, ApiClient app, Random random, int queries)
    {
        var truth = world.Chain.Events();

        for (var round = 0; round < queries; round++)
        {
            var query = RandomQuery.Draw(random, truth, world.Chain);
            var ascending = random.Next(2) == 0;
            var expected = (ascending ? truth : truth.Reverse()).Where(query.Matches).Ids();
            var limit = Math.Clamp(expected.Count / 5, random.Next(1, 30), 1000);
            var path = $"v1/events?fields=id&order={(ascending ? "asc" : "desc")}&limit={limit}{query.Text}";
            var (walked, number) = ((await app.WalkAsync(path)).Ids(), random.Next(1, (expected.Count / limit) + 3));
            var page = await app.GetAsync($"{path}&page={number}&exact_count=true");
            var estimated = await app.GetAsync(path);

            Assert.True(expected.SequenceEqual(walked), $"{path} gave {walked.Count} events, not {expected.Count}");
            Assert.True(
                expected.Skip((number - 1) * limit).Take(limit).SequenceEqual(page.Items("data").Ids()),
                $"page {number} of {path}"
            );
            Assert.Equal((path, expected.Count, false), (path, page.Number("total"), page.Flag("approximate")));
            Assert.True(
                estimated.Flag("approximate") || estimated.Number("total") == expected.Count,
                $"the total of {path}"
            );
        }
    }
}
