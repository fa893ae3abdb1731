using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>Ranges behind the start that the admin asks for.</summary>
public class BackfillTests
{
    [Theory]
    [InlineData(RpcVersion.V21_4)]
    [InlineData(RpcVersion.V28)]
    public async Task A_backfill_and_a_lower_start_fetch_older_ranges_and_stop_at_their_end(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(300, every: 5, A, B);
        world.Node.MaxLimit = 3;
        var app = await world.IngestAsync(("START_LEDGER", "280"), ("CONTRACT_IDS", A), ("INDEXES", "none"));
        var truth = world.Chain.Events(version: version);

        Assert.Equal(
            "50-100",
            (
                await app.PostAsync(
                    "v1/admin/backfill",
                    new { from_ledger = 50, to_ledger = 100 },
                    HttpStatusCode.Accepted
                )
            ).Ranges("pending")
        );
        await app.PostAsync(
            "v1/admin/backfill",
            new
            {
                from_ledger = 10,
                to_ledger = 20,
                contract_ids = new[] { B },
            },
            HttpStatusCode.Accepted
        );
        await app.DisposeAsync();
        app = await world.IngestAsync(("START_LEDGER", "250"), ("CONTRACT_IDS", A), ("INDEXES", "none"));

        Assert.Equal(
            truth.Of(A).Where(e => e.Ledger is (>= 50 and <= 100) or >= 250).Ids(),
            await app.IdsAsync($"contract_id={A}")
        );
        Assert.Equal(truth.Of(B).Where(e => e.Ledger is >= 10 and <= 20).Ids(), await app.IdsAsync($"contract_id={B}"));
        Assert.Equal("101-249", (await app.GetAsync($"v1/events/{A}")).Ranges("gaps"));
    }

    [Fact]
    public async Task A_backfill_without_an_end_may_come_before_the_first_tick()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A);
        var app = await world.StartAppAsync(("START_LEDGER", "latest"));

        await app.PostAsync(
            "v1/admin/backfill",
            new { from_ledger = 1, to_ledger = uint.MaxValue },
            HttpStatusCode.Accepted
        );
        await app.CatchUpAsync();

        await world.AssertWholeAsync(app);
    }

    [Fact]
    public async Task A_gap_is_recorded_without_waiting_for_a_long_backfill()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 1, A);
        var app = await world.IngestAsync(("START_LEDGER", "latest"), ("INDEXES", "none"));
        world.Node.OldestLedger = 50;
        world.Node.MaxLimit = 4;
        world.MakeEachRequestTake(TimeSpan.FromSeconds(1));
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 299 }, HttpStatusCode.Accepted);
        world.Clock.Skip(TimeSpan.FromMinutes(2));

        var status = await app.TickAsync();

        Assert.Equal(("syncing", "1-49"), (status.Text("state"), status.Ranges("gaps")));
    }
}
