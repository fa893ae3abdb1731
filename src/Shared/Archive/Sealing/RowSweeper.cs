using Ingestor.Archive.Commits;

namespace Ingestor.Archive.Sealing;

/// <summary>
/// Deletes the rows of sealed ledgers. Index keys start with their terms, so it goes through all keys of all tables,
/// which also finds the rows that crashes have left. Once it has caught up, those are only the tip's.
/// </summary>
internal sealed class RowSweeper(ArchiveStore store, TimeProvider time)
{
    /// <summary>From the plan to the first deletion. By then every reader has learnt that the rows are sealed.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(45);

    private const int RowsPerStep = 5000;

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    public bool IsDue(Commit commit) =>
        commit.Sealing.Sweep.Planned is { } planned
            ? planned.NotBefore <= Now
            : commit.Sealing.Sweep.Sealed is not null;

    /// <summary>Carries out the planned sweep if its time has come, and plans the next.</summary>
    public async Task<Commit> RunAsync(Commit seen, Func<bool> shouldPause, CancellationToken cancel)
    {
        if (seen.Sealing.Sweep.Planned is not { } plan)
        {
            return await UpdateAsync(seen, PlanNext, cancel);
        }

        var isClean = true;
        var listed = store.Streams.ListAsync(plan.Through, cancel).Chunk(RowsPerStep);
        await foreach (var rows in listed)
        {
            // A writer that commits before this cancels the plan. One that commits after it writes its rows again,
            // which changes their ETags.
            seen = await UpdateAsync(seen, sweep => sweep.Planned == plan ? Announce(sweep) : sweep, cancel);
            if (seen.Sealing.Sweep.Planned != plan)
            {
                return seen;
            }

            isClean &= await store.Streams.TryDeleteAsync(rows, cancel);
            if (shouldPause())
            {
                return seen;
            }
        }

        return isClean ? await UpdateAsync(seen, sweep => Finish(sweep, plan), cancel) : seen;
    }

    private static SweepState Announce(SweepState sweep) => sweep with { Deletions = sweep.Deletions + 1 };

    private SweepState Finish(SweepState sweep, PlannedSweep plan) =>
        sweep.Planned == plan ? PlanNext(sweep with { Planned = null }) : sweep;

    private SweepState PlanNext(SweepState sweep)
    {
        if (sweep is not { Planned: null, Sealed: { } through })
        {
            return sweep;
        }

        var planned = new PlannedSweep(through, Now + (long)Grace.TotalSeconds);
        return sweep with { Sealed = null, Planned = planned };
    }

    private Task<Commit> UpdateAsync(Commit seen, Func<SweepState, SweepState> change, CancellationToken cancel) =>
        store.Commits.UpdateAsync(seen, commit => Changed(commit, change(commit.Sealing.Sweep)), cancel);

    private static Commit Changed(Commit commit, SweepState sweep) =>
        sweep == commit.Sealing.Sweep ? commit : commit with { Sealing = commit.Sealing with { Sweep = sweep } };
}
