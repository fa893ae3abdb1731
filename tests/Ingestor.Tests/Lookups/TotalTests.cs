using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

/// <summary>A page's <c>total</c> where the newest ledgers are far busier than the history.</summary>
public sealed class TotalTests
{
    private static readonly string Account = Addresses.Account(1);

    [Fact]
    public async Task A_small_archive_gets_exact_totals()
    {
        await using var world = await StartAsync();
        CloseQuietThenBusy(world, copies: 1);
        var app = await world.IngestAsync();

        (string Query, int Total)[] cases =
        [
            ("name=transfer", 130),
            ("name=transfer,tick,transfer&order=asc", 260),
            ("topic0=transfer", 130),
            ("topic0=transfer&order=asc", 130),
            ("type=contract&page=2", 260),
            ($"address={Account}", 130),
            ($"contract_id={A}&successful=true", 130),
            ("from_ledger=502", 160),
        ];
        foreach (var (query, total) in cases)
        {
            var page = await app.GetAsync($"v1/events?{query}");
            Assert.Equal((query, total, false), (query, page.Number("total"), page.Flag("approximate")));
        }
    }

    [Fact]
    public async Task A_larger_one_gets_estimates_from_its_stored_counts()
    {
        await using var world = await StartAsync();
        CloseQuietThenBusy(world, copies: 25);
        var app = await world.IngestAsync(("INDEXES", "name"));
        var cursor = world.Chain.Events()[^200].Id;

        foreach (var query in new[] { "topic0=transfer", $"topic2={Account}", $"contract_id={A}&successful=true" })
        {
            foreach (var paging in new[] { "order=desc", "order=asc", $"cursor={cursor}" })
            {
                var page = await app.GetAsync($"v1/events?{query}&{paging}");
                Assert.Equal(
                    (query, paging, 130 * 25, true),
                    (query, paging, page.Number("total"), page.Flag("approximate"))
                );
            }
        }
    }

    /// <summary>Events in 100 of the first 1,000 ledgers, and then in each of 30.</summary>
    private static void CloseQuietThenBusy(World world, int copies)
    {
        SimEvent[] pair = [SimEvent.Transfer(A, Addresses.Account(2), Account, 1), SimEvent.Named(B, "tick")];
        for (var i = 0; i < 130; i++)
        {
            if (i < 100)
            {
                world.Chain.CloseEmpty(9);
            }

            world.Chain.Close(new SimTransaction([.. Enumerable.Repeat(pair, copies).SelectMany(events => events)]));
        }
    }
}
