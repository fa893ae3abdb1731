using Ingestor.Simulation;
using Ingestor.Tests.Formats;
using Ingestor.Tests.Lookups;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

public class SealedLookupTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Random_queries_over_segments_siblings_and_rows_give_what_brute_force_gives(int seed)
    {
        await using var world = await StartAsync();
        var traffic = Workloads.Small(world.Chain, seed);
        var some = ("CONTRACT_IDS", string.Join(',', traffic.Contracts[0], A));

        // Several blocks, one ledger that is larger than a block, and a long quiet stretch.
        traffic.Close(25);
        world.CloseBusy(ledgers: 8, events: 1200, A, B);
        world.CloseBusy(ledgers: 1, events: 2600, A);
        world.Chain.CloseEmpty(3000);
        world.Chain.SetPace(TimeSpan.FromSeconds(7));
        traffic.Close(25);
        await world.IngestAsync(Always, some);

        // A sibling segment, then rows within sealed ledgers, then rows at the tip.
        await world.IngestAsync(("CONTRACT_IDS", string.Join(',', traffic.Contracts[0], A, B)));
        var app = await world.IngestAsync(Never, ("INDEXES", seed == 1 ? "name" : "tx,address"));
        if (seed == 2)
        {
            app = await world.StartAppAsync();
            await app.SealAsync();
            await world.SweepAsync(app);
        }

        traffic.Close(15);
        await app.CatchUpAsync();

        await BruteForceTests.AssertRandomQueriesAsync(world, app, new Random(seed), queries: 60);
    }

    [Fact]
    public async Task A_cold_page_takes_few_requests_and_what_is_absent_reads_no_block()
    {
        await using var world = await StartAsync();
        var rare = Addresses.Account("rare");
        var writer = await world.StartAppAsync(Always);
        for (var i = 0; i < 24; i++)
        {
            world.CloseBusy(ledgers: 4, events: 600, A, B);
            world.Chain.Close([SimEvent.Named(C, "rare", Val.U32(1), Val.Address(rare))]);
            await writer.CatchUpAsync();
        }

        await writer.SealAsync();
        world.CloseBusy(ledgers: 2, events: 600, A, B);
        await writer.CatchUpAsync();
        var hash = world.Chain.Events()[9000].TxHash;
        string[] lookups =
        [
            "?limit=20",
            $"?address={rare}",
            "?name=rare",
            $"/{C}?limit=20",
            $"/{A}?limit=20",
            $"/tx/{hash}?limit=20",
        ];

        foreach (var path in lookups.SelectMany(lookup => new[] { $"{lookup}&order=asc", $"{lookup}&order=desc" }))
        {
            var cold = await world.StartAppAsync();
            world.Storage.ClearRequests();
            var page = await cold.GetAsync($"v1/events{path}&decode=none");

            Assert.NotEmpty(page.Items("data"));
            Assert.True(world.Storage.Counts.Requests <= 30, $"{path}: {string.Join('\n', world.Storage.Requests)}");
            await cold.DisposeAsync();
        }

        var app = await world.StartAppAsync();
        world.Storage.ClearRequests();
        Assert.Empty((await app.GetAsync($"v1/events?address={Addresses.Account("absent")}")).Items("data"));
        Assert.Empty((await app.GetAsync($"v1/events?tx_hash={new string('7', 64)}")).Items("data"));
        Assert.Equal(0, world.Storage.BlockReads());
        Assert.InRange((await world.BlobsAsync(".index")).Count, 1, 2);

        var total = await app.GetAsync($"v1/events/{A}?from_ledger=6&exact_count=true&limit=1");
        Assert.Equal(world.Chain.Events().Of(A).Count(e => e.Ledger >= 6), total.Number("total"));
        Assert.InRange(world.Storage.BlockReads(), 0, 3);
    }

    [Fact]
    public async Task The_counts_of_thousands_of_contracts_stay_exact_without_a_request_for_each()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(Always);
        for (var step = 0; step < 30; step++)
        {
            // Over a hundred ledgers back, so that it goes straight into a segment.
            world.Chain.Close(
                Enumerable.Range(step * 100, 150).Select(i => SimEvent.Named(Addresses.Contract(i), "ping"))
            );
            world.Chain.CloseEmpty(101);
            await app.CatchUpAsync();
        }

        var requests = world.Storage.Counts.TableRequests;
        var contracts = await (await world.StartAppAsync()).WalkAsync("v1/contracts?limit=1000");
        var parked = (await TableDump.ReadAsync(world)).Count(row =>
            row.ToJsonString().Contains("\"parked-", StringComparison.Ordinal)
        );

        Assert.Equal(
            world
                .Chain.Events()
                .CountBy(e => e.ContractId!)
                .Select(count => $"{count.Key} {count.Value}")
                .Order(StringComparer.Ordinal),
            contracts.Select(contract => $"{contract["contract_id"]} {contract["event_count"]}")
        );
        Assert.InRange(requests, 1, 1000);
        Assert.InRange(parked, 1, 16);
    }

    [Fact]
    public async Task A_quiet_archive_is_packed_again_and_keeps_few_blobs()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(Always);
        for (var i = 0; i < 20; i++)
        {
            world.CloseThrough(world.Chain.Latest + 2, every: 1, A);
            await app.CatchUpAsync();
            await app.SealAsync();
        }

        Assert.InRange((await world.BlobsAsync(".events")).Count, 1, 2);
        Answers.AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc"));
    }

    [Fact]
    public async Task One_event_with_hundreds_of_addresses_is_written_twice_and_found_by_each()
    {
        await using var world = await StartAsync();
        var accounts = Enumerable.Range(0, 370).Select(Addresses.Account).ToList();
        world.Chain.Close([SimEvent.Named(A, "airdrop", Val.Vec([.. accounts.Select(Val.Address)]))]);

        var app = await world.IngestAsync(Always);
        Assert.Single(await app.IdsAsync($"address={accounts[369]}"));
        await app.SealAsync();

        Assert.InRange(world.Storage.Requests.Sum(request => request.BodyBytes), 1, 200_000);
        Assert.Single(await app.IdsAsync($"address={accounts[369]}"));
    }
}
