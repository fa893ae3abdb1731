using System.Net;
using Ingestor.Archive;
using Ingestor.Archive.Segments.Index;
using Ingestor.Simulation;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

/// <summary>An archive whose damage has been replaced goes on as any other.</summary>
public class AfterMendingTests
{
    private static readonly object Everything = new { from_ledger = 1, to_ledger = 9 };

    [Theory]
    [InlineData(".events")]
    [InlineData(".index")]
    public async Task Rows_are_still_swept_when_the_replacement_has_an_event_that_was_once_left_out(string damaged)
    {
        await using var world = await StartAsync();
        await SealTwoBlocksAsync(world, omitted: true);
        await world.Blobs.DamageAsync(Assert.Single(await world.BlobsAsync(damaged)), ^10);
        var app = await world.StartAppAsync();

        await app.PostAsync("v1/admin/audit", Everything);
        world.CloseThrough(12, every: 1, A);
        await app.CatchUpAsync();

        await world.AssertTidyAsync(app);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task Rows_are_still_swept_when_such_an_event_comes_with_a_piece_of_a_block()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 12, events: 600, A, B);
        var omitted = world.Chain.Events(8, 8)[0].Id;
        world.Node.Omit = e => e.Id == omitted;
        await world.IngestAsync(SealedWorld.Always);
        world.Node.Omit = null;
        var segment = Assert.Single(await world.BlobsAsync(".events"));
        await world.Blobs.DamageAsync(segment, (int)((await world.Blobs.SizesAsync())[segment] / 2));
        var app = await world.StartAppAsync();

        // The damaged block has ledgers 6-9.
        world.Node.OldestLedger = 8;
        var second = await app.PostAsync("v1/admin/audit", new { from_ledger = 8, to_ledger = 13 });
        world.Node.OldestLedger = 1;
        var first = await app.PostAsync("v1/admin/audit", new { from_ledger = 1, to_ledger = 13 });
        world.CloseThrough(15, every: 1, A);
        await app.CatchUpAsync();

        Assert.Equal(("6-7", "8-9"), (first.Ranges("replaced"), second.Ranges("replaced")));
        await world.AssertTidyAsync(app);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task An_event_that_a_backfill_gains_is_counted_and_found_by_its_contract()
    {
        await using var world = await StartAsync();
        world.Chain.Close([SimEvent.Named(A, "ping"), SimEvent.Named(C, "ping")]);
        world.Node.Omit = e => e.ContractId == C;
        await (await world.IngestAsync()).SealAsync();
        world.Node.Omit = null;
        await world.Blobs.DeleteAsync(Assert.Single(await world.BlobsAsync(".events")));
        var app = await world.StartAppAsync();

        await app.PostAsync("v1/admin/backfill", Everything, HttpStatusCode.Accepted);
        var status = await app.TickAsync();

        Assert.Equal((2, 2), (status.Number("total_events"), status.SealedEvents()));
        Assert.Equal(world.Chain.Events().Of(C).Ids(), await app.IdsAsync($"contract_id={C}"));
    }

    [Fact]
    public async Task A_backfill_goes_on_when_the_damaged_run_is_merged_under_it()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 8, events: 600, A);
        await world.IngestAsync(SealedWorld.Always);
        await world.Blobs.DamageAsync(Assert.Single(await world.BlobsAsync(".events")), ^10);
        world.CloseBusy(ledgers: 3, events: 1200, A);
        var app = await world.IngestAsync(SealedWorld.Never, ("INDEXES", "none"));
        await app.PostAsync("v1/admin/backfill", Everything, HttpStatusCode.Accepted);
        var hold = Hold.Next(world, Requests.WritesIndex);
        var ticking = app.TickAsync();
        await hold.Reached;

        await (await world.StartAppAsync()).SealAsync();
        hold.Release();
        await ticking;
        await app.TickAsync();

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task Blobs_are_still_collected_when_a_run_keeps_a_damaged_page_that_was_replaced()
    {
        await using var world = await StartAsync();
        var app = await SealTwoBlocksAsync(world, omitted: false);
        var store = app.Services.GetRequiredService<ArchiveStore>();
        var commit = await store.Commits.ReadFreshAsync(CancellationToken.None);
        var blobs = store.Segments.BlobsOf(commit);

        // A second page of blocks takes over a million events, so the first block is listed that often instead.
        var real = await RunReader.OpenAsync(blobs, commit.Sealing.Runs[0], CancellationToken.None);
        var blocks = await real.ReadAllBlocksAsync(CancellationToken.None);
        var writer = new RunWriter(
            blobs,
            blobs.NewId(),
            [.. Enumerable.Repeat(blocks[0], BlockPage.Blocks), blocks[1]]
        );
        var run = await writer.FinishAsync(CancellationToken.None) with { Replaced = blocks[0].Range };
        await world.Blobs.DamageAsync(blobs.IndexName(run.Id), 0);
        await store.Commits.UpdateAsync(
            commit,
            seen => seen with { Sealing = seen.Sealing with { Runs = [run] } },
            CancellationToken.None
        );

        world.Clock.Skip(TimeSpan.FromHours(2));
        await app.TickAsync();

        app.AssertNoWarning();
        Assert.Equal([blobs.SegmentName(real.Id), blobs.IndexName(run.Id)], await world.Blobs.ListAsync());
    }

    /// <summary>One run, whose blocks have ledgers 2-8 and 9.</summary>
    /// <param name="omitted">Whether the node leaves out the last event, this once.</param>
    private static async Task<TestApp> SealTwoBlocksAsync(World world, bool omitted)
    {
        world.CloseBusy(ledgers: 8, events: 320, A, B);
        var last = world.Chain.Events()[^1].Id;
        world.Node.Omit = e => omitted && e.Id == last;
        var app = await world.IngestAsync(SealedWorld.Always);
        world.Node.Omit = null;
        return app;
    }
}
