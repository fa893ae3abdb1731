using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Sealing.Races.Requests;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing.Races;

/// <summary>One instance writes rows behind the frontier, while another deletes the rows of those ledgers.</summary>
public class SweepRaceTests
{
    private static readonly (string, string?) Both = ("CONTRACT_IDS", $"{A},{B}");
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(46);

    [Fact]
    public async Task Rows_that_are_deleted_before_their_commit_are_written_again()
    {
        await using var world = await StartAsync();
        var sweeper = await PlanSweepAsync(world);
        var commit = Hold.Next(world, WritesCommit, after: ChangesRows);
        var writing = world.IngestAsync(Both, Never);
        await commit.Reached;

        await world.SweepAsync(sweeper);
        Assert.Empty(await world.StreamRowsAsync());
        commit.Release();
        await writing;

        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task The_rows_of_a_repair_that_are_deleted_before_its_commit_are_written_again()
    {
        await using var world = await StartAsync();
        world.Node.Omit = e => e.ContractId == B;
        var sweeper = await PlanSweepAsync(world, $"{A},{B}");
        world.Node.Omit = null;
        world.Clock.Skip(Grace);

        // A tick would finish the repair, so the sweep begins before it.
        var listing = Hold.Next(world, ReadsRows);
        var sweeping = sweeper.SealAsync();
        await listing.Reached;
        var commit = Hold.Next(world, WritesCommit, after: ChangesRows);
        var auditor = await world.StartAppAsync(Both);
        var auditing = auditor.PostAsync("v1/admin/audit", new { from_ledger = 1, to_ledger = 20 });
        await commit.Reached;
        listing.Release();
        await sweeping;
        Assert.Empty(await world.StreamRowsAsync());
        commit.Release();

        Assert.Equal(10, (await auditing).Number("missing"));
        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task Rows_that_are_committed_after_they_were_listed_call_the_sweep_off()
    {
        await using var world = await StartAsync();
        var sweeper = await PlanSweepAsync(world);
        world.Clock.Skip(Grace);
        var commit = Hold.Next(world, WritesCommit, after: ChangesRows);
        var writing = world.IngestAsync(Both, Never);
        await commit.Reached;
        var announcement = Hold.Next(world, WritesCommit, after: ReadsRows);
        var sweeping = sweeper.SealAsync();
        await announcement.Reached;

        commit.Release();
        await writing;
        announcement.Release();
        await sweeping;

        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task Rows_that_are_written_again_after_the_sweep_has_announced_them_stay()
    {
        await using var world = await StartAsync();
        var sweeper = await PlanSweepAsync(world);
        await LeaveRowsAsync(world, Both, Never);
        world.Clock.Skip(Grace);
        var deletions = Hold.All(world, world.Storage, DeletesRows);
        var sweeping = sweeper.SealAsync();
        await deletions.Reached;

        await world.IngestAsync(Both, Never);
        deletions.Release();
        await sweeping;

        await world.AssertWholeAsync();
    }

    [Fact]
    public async Task Rows_that_a_crash_has_left_do_not_change_the_storing_time_of_sealed_events()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync(("CONTRACT_IDS", A), Always);
        world.CloseBusy(ledgers: 110, events: 2, A, B);
        await LeaveRowsAsync(world, ("CONTRACT_IDS", A), ("INDEXES", "none"), Never);
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        Assert.Equal(110, (await app.CatchUpAsync()).SealedEvents());
        var before = await StoringTimesAsync(app);

        await world.IngestAsync(Both, ("INDEXES", "none"), Never);

        Assert.Equal(before, await StoringTimesAsync(app));
        await world.AssertWholeAsync();
        Assert.Equal(before, await StoringTimesAsync(app));
    }

    private static async Task<List<string?>> StoringTimesAsync(TestApp app) =>
        (await app.WalkAsync($"v1/events/{A}?limit=1000")).ConvertAll(e => e.Text("created_at"));

    private static async Task<TestApp> PlanSweepAsync(World world, string? contracts = null)
    {
        world.CloseThrough(20, every: 2, A, B);
        var app = await world.IngestAsync(("CONTRACT_IDS", contracts ?? A));
        await app.SealAsync();
        return app;
    }

    /// <summary>An instance writes the rows that it lacks, and dies before their commit.</summary>
    private static async Task LeaveRowsAsync(World world, params (string, string?)[] settings)
    {
        await using var doomed = await Faults.Instance.StartAsync(world, tune: null, settings);
        doomed.CrashAt(request => WritesCommit(request) && doomed.Storage.Requests.Any(ChangesRows));
        Assert.False(await doomed.TryAsync("ingest"));
    }
}
