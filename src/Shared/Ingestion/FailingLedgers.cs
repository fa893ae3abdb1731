using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>The ledgers at which a source's fetches have failed, and for how long.</summary>
internal sealed class FailingLedgers(TimeProvider time)
{
    // Enough for requests to have shrunk to a single ledger, even where each failure is a time-out.
    private const int MinFailures = 6;
    private const int MaxLedgers = 1000;

    private static readonly TimeSpan MinDuration = TimeSpan.FromMinutes(1);

    private readonly SortedList<uint, Streak> streaks = [];

    public void NoteFailure(uint ledger)
    {
        var streak = streaks.GetValueOrDefault(ledger) ?? new(Failures: 0, Since: time.GetUtcNow());
        streaks[ledger] = streak with { Failures = streak.Failures + 1 };
        if (streaks.Count > MaxLedgers)
        {
            streaks.RemoveAt(0);
        }
    }

    public void NoteFetched(LedgerRange range)
    {
        foreach (var ledger in streaks.Keys.Where(range.Contains).ToList())
        {
            streaks.Remove(ledger);
        }
    }

    /// <summary>Whether the ledger has failed for longer than a passing fault would explain.</summary>
    public bool IsStuckAt(uint ledger) =>
        streaks.TryGetValue(ledger, out var streak)
        && streak.Failures >= MinFailures
        && time.GetUtcNow() - streak.Since >= MinDuration;

    private sealed record Streak(int Failures, DateTimeOffset Since);
}
