using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>How far a page can reach from its first ledger, for both methods that serve events.</summary>
internal static class HeldRun
{
    /// <summary>The held ledgers on both sides of one. If that one is not held, it throws the gap error.</summary>
    /// <param name="resumeAfter">How to go on beyond a gap, or <c>null</c> if nothing lies beyond it.</param>
    public static LedgerRange Around(
        uint ledger,
        LedgerRange window,
        LedgerSet held,
        Commit commit,
        Func<LedgerRange, string?> resumeAfter
    )
    {
        if (!held.Contains(ledger))
        {
            var gap = RunAt(window.Except(held), ledger);
            throw JsonRpcError.Gap(gap, resumeAfter(gap) ?? "the scope in getHealth says what it watches");
        }

        // One id can mean two events across the two numberings, so a page keeps to one.
        var oldScheme = commit.Coverage.OldScheme;
        var alike = oldScheme.Contains(ledger) ? held.Intersect(oldScheme) : held.Except(oldScheme);
        return RunAt(alike, ledger);
    }

    private static LedgerRange RunAt(LedgerSet ledgers, uint ledger) =>
        ledgers.Ranges.First(run => run.Contains(ledger));
}
