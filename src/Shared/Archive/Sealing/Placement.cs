using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Events that have been written, and that the next commit is to take in.</summary>
internal abstract record Placement
{
    /// <summary>
    /// Whether what was written can still be committed. If not, it has to be written again.
    /// </summary>
    /// <param name="added">Those of the events that the commit does not have yet.</param>
    public abstract bool Fits(Commit commit, IReadOnlyList<ChainEvent> added);

    /// <param name="ledgers">Those that the events stand for.</param>
    public abstract Commit AddedTo(Commit commit, LedgerSet ledgers, IReadOnlyList<ChainEvent> added, long now);

    /// <param name="Before">The commit from before the rows were written.</param>
    /// <param name="Problem">Why they are not in a segment, where they should be.</param>
    public sealed record InRows(Commit Before, StreamKinds Streams, string? Problem = null) : Placement
    {
        // Sweeps never reach beyond the frontier.
        public override bool Fits(Commit commit, IReadOnlyList<ChainEvent> added) =>
            added.Count == 0
            || added[0].Ledger > commit.Frontier
            || commit.Sealing.Sweep.Deletions == Before.Sealing.Sweep.Deletions;

        public override Commit AddedTo(Commit commit, LedgerSet ledgers, IReadOnlyList<ChainEvent> added, long now)
        {
            // Ledgers without events need no reading, but they keep the rows at the tip in one range.
            var goesOn = ledgers.Lowest is { } lowest && commit.Sealing.RowLedgers.Contains(Math.Max(1, lowest - 1));
            if (added.Count == 0 && !goesOn)
            {
                return commit;
            }

            var skipped = StreamId.IndexKinds.Where(index => !Streams.HasFlag(index));
            var sealing = commit.Sealing.WithRows(ledgers, now + SealRules.MaxWaitSeconds);
            return commit with
            {
                Coverage = commit.Coverage.MarkedUnindexed(skipped, ledgers),
                Sealing = sealing with { Problem = sealing.Problem ?? Problem },
            };
        }
    }

    public sealed record InSegment(IndexRun Run) : Placement
    {
        // A segment holds only what its commit adds, so that the index can count events.
        public override bool Fits(Commit commit, IReadOnlyList<ChainEvent> added) =>
            added.Count == Run.Events && commit.Sealing.CanName(Run);

        public override Commit AddedTo(Commit commit, LedgerSet ledgers, IReadOnlyList<ChainEvent> added, long now)
        {
            var sealing = commit.Sealing.WithRun(Run);
            return commit with { Sealing = sealing with { Events = sealing.Events + Run.Events, Problem = null } };
        }
    }
}
