using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Turns an age, such as <c>START_LEDGER=24h</c>, into a ledger.</summary>
internal static class AgeSearch
{
    private const int MaxProbes = 6;

    /// <summary>
    /// The ledger that closed this long before the source's newest. Outside its window, that is an estimate.
    /// </summary>
    public static async Task<uint> FindAsync(
        LedgerSource source,
        SourceWindow window,
        TimeSpan age,
        CancellationToken cancel
    )
    {
        List<LedgerTime> known = [.. window.Times];
        var guess = Estimate(known, window.Latest, age);
        for (var probes = 0; probes < MaxProbes; probes++)
        {
            var found = await source.ReadCloseTimesAsync(window, guess, cancel);
            known = [.. known.Concat(found).DistinctBy(time => time.Ledger).OrderBy(time => time.Ledger)];
            var better = Estimate(known, window.Latest, age);
            if (better == guess)
            {
                break;
            }

            guess = better;
        }

        return guess;
    }

    private static uint Estimate(List<LedgerTime> known, uint latest, TimeSpan age)
    {
        // Only differences between times matter, so with none known the tip may as well be at time 0.
        IReadOnlyList<LedgerTime> times = known.Count > 0 ? known : [new LedgerTime(latest, 0)];
        var pace = SecondsPerLedger(times);
        var newest = times[^1];
        var tipClosedAt = newest.ClosedAt + (((double)latest - newest.Ledger) * pace);
        var target = tipClosedAt - age.TotalSeconds;
        var nearest = times.MinBy(time => Math.Abs(time.ClosedAt - target));
        var ledger = Math.Floor(nearest.Ledger + ((target - nearest.ClosedAt) / pace));
        return (uint)Math.Clamp(ledger, 1, Math.Max(1, latest));
    }

    private static double SecondsPerLedger(IReadOnlyList<LedgerTime> times)
    {
        if (times is not [var first, .., var last])
        {
            return LedgerTime.NominalSeconds;
        }

        return Math.Max(0.001, (double)(last.ClosedAt - first.ClosedAt) / (last.Ledger - first.Ledger));
    }
}
