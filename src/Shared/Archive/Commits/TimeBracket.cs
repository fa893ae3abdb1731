using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// Where a time lies among the ledgers. Between known close times it errs outwards, by the rule that two ledgers close
/// at least a second apart.
/// </summary>
/// <param name="Before">The last known ledger that closed before the time.</param>
/// <param name="After">The first known ledger that closed at or after it.</param>
internal sealed record TimeBracket(long Time, LedgerTime? Before = null, LedgerTime? After = null)
{
    public bool IsKnown => Before is not null || After is not null;

    /// <summary>No ledger before this one closed at or after the time.</summary>
    public uint FirstPossible
    {
        get
        {
            var byBefore = Before is { } before ? before.Ledger + 1L : 1;
            var byAfter = After is { } after ? after.Ledger - (after.ClosedAt - Time) : 1;
            return (uint)Math.Min(Math.Max(byBefore, byAfter), EventId.MaxLedger);
        }
    }

    /// <summary>No ledger after this one closed before the time.</summary>
    public uint LastPossibleBefore
    {
        get
        {
            var byAfter = After is { } after ? after.Ledger - 1L : EventId.MaxLedger;
            var byBefore = Before is { } before ? before.Ledger + (Time - 1 - before.ClosedAt) : EventId.MaxLedger;
            return (uint)Math.Clamp(Math.Min(byAfter, byBefore), 0, EventId.MaxLedger);
        }
    }

    /// <summary>The ledgers between the two, of which nothing is known yet.</summary>
    public LedgerRange Between =>
        new(Before is { } before ? before.Ledger + 1 : 1, After is { } after ? after.Ledger - 1 : EventId.MaxLedger);

    /// <summary>Whether this ledger is sure to have closed at or after the time.</summary>
    public bool IsReachedBy(uint ledger) => ledger > LastPossibleBefore;

    public TimeBracket NarrowedBy(IEnumerable<LedgerTime> times) =>
        times.Aggregate(this, (bracket, known) => bracket.NarrowedBy(known));

    private TimeBracket NarrowedBy(LedgerTime known)
    {
        if (known.ClosedAt < Time)
        {
            return Before?.Ledger >= known.Ledger ? this : this with { Before = known };
        }

        return After?.Ledger <= known.Ledger ? this : this with { After = known };
    }
}
