using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Faults;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Sealing.Races.Requests;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing.Races;

/// <summary>Sealing, merging and collecting, by two instances at once or with a fault at the worst moment.</summary>
public class SealerRaceTests
{
    private static readonly (string, string?) Both = ("CONTRACT_IDS", $"{A},{B}");
    private static readonly TimeSpan UntilCollection = TimeSpan.FromHours(2);

    [Theory]
    [InlineData("before reading")]
    [InlineData("before committing")]
    public async Task Two_instances_seal_the_same_rows(string when)
    {
        await using var world = await StartAsync();
        var slow = await IngestRowsAsync(world);
        var hold =
            when == "before reading" ? Hold.Next(world, ReadsRows) : Hold.Next(world, WritesCommit, after: WritesIndex);
        var sealing = slow.SealAsync();
        await hold.Reached;

        var quick = await world.StartAppAsync(Both);
        await quick.SealAsync();
        await world.SweepAsync(quick);
        hold.Release();

        Assert.Equal((20, null), ((await sealing).SealedEvents(), (await sealing).Advice()));
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task Rows_are_not_sealed_twice_when_a_chunk_has_passed_over_them_meanwhile()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 2, A, B);
        var slow = await world.IngestAsync(Both, ("START_LEDGER", "11"));
        var hold = Hold.Next(world, WritesCommit, after: WritesIndex);
        var sealing = slow.SealAsync();
        await hold.Reached;

        var quick = await world.StartAppAsync(Both, ("START_LEDGER", "11"));
        var all = new { from_ledger = 1, to_ledger = 30 };
        await quick.SealAsync();
        await quick.PostAsync("v1/admin/backfill", all, HttpStatusCode.Accepted);
        Assert.Equal(10, (await quick.PostAsync("v1/admin/audit", all)).Number("missing"));
        hold.Release();
        await sealing;

        await world.AssertWholeAsync();
    }

    [Theory]
    [InlineData("before reading")]
    [InlineData("before committing")]
    public async Task Two_instances_merge_the_same_runs(string when)
    {
        await using var world = await StartAsync();
        var slow = await SealOnceAndGoOnAsync(world);
        var commits = 0;
        var hold =
            when == "before reading"
                ? Hold.Next(world, ReadsIndex, after: WritesCommit)
                : Hold.Next(world, request => WritesCommit(request) && ++commits == 2);
        var sealing = slow.SealAsync();
        await hold.Reached;

        var before = await world.Blobs.ListAsync();
        await (await world.StartAppAsync(Both)).SealAsync();
        var ofTheWinner = (await world.Blobs.ListAsync()).Except(before).ToList();
        hold.Release();

        Assert.Null((await sealing).Advice());
        await world.AssertWholeAsync();
        Assert.Equal(ofTheWinner, await world.Blobs.ListAsync());
    }

    [Fact]
    public async Task Two_instances_write_the_same_segment_and_one_has_half_of_it_already()
    {
        await using var world = await StartAsync();
        var (ticking, hold) = await HoldSegmentBeforeItsCommitAsync(world);

        await world.IngestAsync(("CONTRACT_IDS", A));
        hold.Release();

        Assert.Equal(220, (await ticking).SealedEvents());
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task A_merge_under_the_sealer_is_not_taken_for_damage()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 2, A, B);
        await (await world.IngestAsync(("CONTRACT_IDS", A))).SealAsync();
        await world.IngestAsync(Both, Never);
        var slow = await world.StartAppAsync(Both);
        var hold = Hold.Next(world, request => request.Kind == StorageRequestKind.GetBlob);
        var sealing = slow.SealAsync();
        await hold.Reached;

        await (await world.StartAppAsync(Both)).SealAsync();
        hold.Release();

        Assert.Null((await sealing).Advice());
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task A_merge_under_the_collector_is_not_taken_for_damage_and_does_not_stop_it()
    {
        await using var world = await StartAsync();
        var collector = await IngestRowsAsync(world);
        await collector.SealAsync();
        var index = Assert.Single(await world.BlobsAsync(".index"));
        var unnamed = $"{index[..^10]}0000.events";
        await world.Blobs.WriteAsync(unnamed, [1]);
        world.Clock.Skip(UntilCollection);
        var hold = Hold.Next(world, request => request.Kind == StorageRequestKind.ListBlobs);
        var collecting = collector.TickAsync();
        await hold.Reached;

        world.CloseThrough(40, every: 2, A, B);
        await (await world.IngestAsync(Both)).SealAsync();
        hold.Release();
        await collecting;

        collector.AssertNoWarning();
        Assert.DoesNotContain(unnamed, await world.Blobs.ListAsync());
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task A_segment_that_is_collected_before_its_commit_is_written_again()
    {
        await using var world = await StartAsync();
        var (ticking, hold) = await HoldSegmentBeforeItsCommitAsync(world);

        world.Clock.Skip(UntilCollection);
        await (await world.StartAppAsync(Both)).SealAsync();
        Assert.Empty(await world.Blobs.ListAsync());
        hold.Release();

        Assert.Equal(220, (await ticking).SealedEvents());
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task An_instance_whose_clock_is_far_behind_still_ingests_and_writes_no_blobs()
    {
        await using var world = await StartAsync();
        world.Clock.Skip(UntilCollection);
        await world.IngestAsync(Both, Always);
        world.CloseBusy(ledgers: 110, events: 2, A, B);
        var behind = await world.StartAppAsync(null, services => services.AddSingleton(TimeProvider.System), Both);

        var status = await behind.TickAsync();

        Assert.Equal(220, status.Number("total_events"));
        Assert.Contains("clock", status.Advice(), StringComparison.Ordinal);
        await behind.PostAsync("v1/admin/seal", status: HttpStatusCode.ServiceUnavailable);
        Assert.Empty(await world.Blobs.ListAsync());
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task A_crash_between_a_merge_and_its_deletions_leaves_blobs_for_the_collector()
    {
        await using var world = await StartAsync();
        await SealOnceAndGoOnAsync(world);
        var doomed = await Instance.StartAsync(world, tune: null, Both);
        doomed.CrashAt(request => request.Kind == StorageRequestKind.DeleteBlob);

        Assert.False(await doomed.TryAsync("seal"));

        Assert.Equal(3, (await world.BlobsAsync(".index")).Count);
        await world.AssertWholeAsync();
        Assert.Single(await world.BlobsAsync(".index"));
    }

    [Fact]
    public async Task A_merged_index_that_does_not_read_back_fails_the_merge_once_and_replaces_nothing()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 14, events: 600, A, B);
        await world.IngestAsync(("CONTRACT_IDS", A), Always);
        var old = await world.BlobsAsync(".index");
        var merges = 0;
        world.Storage.AfterRequest = async request =>
        {
            // A merged index has no segment of its own name. Ten tries are enough to show a loop.
            var segment = request.Blob?.Replace(".index", ".events", StringComparison.Ordinal);
            var isMerge = WritesIndex(request) && !world.Storage.Requests.Any(other => other.Blob == segment);
            if (isMerge && ++merges < 10)
            {
                await world.Blobs.DamageAsync(request.Blob!, 0);
            }
        };

        var app = await world.StartAppAsync(Both);
        await app.TickAsync();

        Assert.Equal(1, merges);
        Assert.Contains(app.Logs, line => line.Contains("did not read back", StringComparison.Ordinal));
        Assert.Empty(old.Except(await world.BlobsAsync(".index")));
        world.Storage.AfterRequest = null;
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task Segments_that_never_read_back_replace_no_rows_and_do_not_pile_up()
    {
        await using var world = await StartAsync();
        var app = await IngestRowsAsync(world);
        world.Storage.AfterRequest = request =>
            WritesIndex(request) ? world.Blobs.DamageAsync(request.Blob!, 0) : Task.CompletedTask;
        await app.PostAsync("v1/admin/seal", status: HttpStatusCode.ServiceUnavailable);
        var failed = Assert.Single(await world.BlobsAsync(".events"));

        world.Clock.Skip(UntilCollection);
        await app.TickAsync();

        Assert.DoesNotContain(failed, await world.Blobs.ListAsync());
        Assert.Contains("did not read back", (await app.StatusAsync()).Advice(), StringComparison.Ordinal);
        world.Storage.AfterRequest = null;
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task The_reply_to_every_commit_is_lost()
    {
        await using var world = await StartAsync();
        var app = await IngestRowsAsync(world);

        // A sweep announces its deletions again until it hears a reply, so a few of those in a row are enough.
        var inARow = 0;
        var lost = 0;
        world.Storage.AfterRequest = request =>
        {
            inARow = request.IsBlob || ChangesRows(request) || ReadsRows(request) ? 0 : inARow;
            if (WritesCommit(request) && request.Succeeded && ++inARow <= 4)
            {
                lost++;
                throw new IOException("The reply is lost.");
            }

            return Task.CompletedTask;
        };
        await app.SealAsync();
        world.CloseBusy(ledgers: 110, events: 2, A, B);
        Assert.Equal(240, (await app.CatchUpAsync()).SealedEvents());
        world.CloseThrough(140, every: 2, A, B);
        await app.CatchUpAsync();
        await app.SealAsync();

        // Each merge has deleted its inputs, without waiting for the collector.
        var bytes = (await app.StatusAsync())["storage"]!.Number("sealed_bytes");
        Assert.Equal(bytes, (await world.Blobs.SizesAsync()).Values.Sum());
        await world.AssertWholeAsync();
        Assert.InRange(lost, 10, 100);
        app.AssertNoWarning();
    }

    /// <summary>Twenty events, in rows.</summary>
    private static Task<TestApp> IngestRowsAsync(World world)
    {
        world.CloseThrough(20, every: 2, A, B);
        return world.IngestAsync(Both);
    }

    /// <summary>A catch-up of 220 events that has written its segment.</summary>
    private static async Task<HeldTick> HoldSegmentBeforeItsCommitAsync(World world)
    {
        var slow = await world.IngestAsync(Both, Always);
        world.CloseBusy(ledgers: 110, events: 2, A, B);
        var hold = Hold.Next(world, WritesCommit, after: WritesIndex);
        var ticking = slow.CatchUpAsync();
        await hold.Reached;
        return new(ticking, hold);
    }

    /// <summary>One run, and as many events in rows. Sealing those makes a merge due.</summary>
    private static async Task<TestApp> SealOnceAndGoOnAsync(World world)
    {
        var app = await IngestRowsAsync(world);
        await app.SealAsync();
        world.CloseThrough(40, every: 2, A, B);
        await app.CatchUpAsync();
        return app;
    }

    private sealed record HeldTick(Task<JsonNode> Status, Hold Hold);
}
