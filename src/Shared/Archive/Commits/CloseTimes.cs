using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// A few known close times, in ledger order. They bracket time searches, also where there are no events.
/// </summary>
internal sealed class CloseTimes(IReadOnlyList<LedgerTime> known)
{
    private const int MaxKnown = 48;

    public static CloseTimes Empty { get; } = new([]);

    public IReadOnlyList<LedgerTime> Known => known;

    /// <summary>
    /// Adds close times and thins them out evenly. Those next to the edges of what is held go last, because there they
    /// decide <c>complete</c>.
    /// </summary>
    public CloseTimes With(IEnumerable<LedgerTime> times, Coverage held)
    {
        var all = known.Concat(times).DistinctBy(time => time.Ledger).OrderBy(time => time.Ledger).ToList();
        var edges = held
            .Entries.SelectMany(entry => entry.Ledgers.Ranges)
            .SelectMany(range => new[] { range.From, range.To })
            .ToList();
        while (all.Count > MaxKnown)
        {
            all.RemoveAt(LeastUseful(all, edges));
        }

        return new(all);
    }

    /// <summary>
    /// A ledger's close time: exact if it is known, else interpolated. <c>null</c> while none is known.
    /// </summary>
    public long? Estimate(uint ledger)
    {
        if (known.Count == 0)
        {
            return null;
        }

        if (ledger < known[0].Ledger)
        {
            return Extrapolate(known[0], ledger);
        }

        if (ledger >= known[^1].Ledger)
        {
            return Extrapolate(known[^1], ledger);
        }

        var before = known.Last(time => time.Ledger <= ledger);
        var after = known.First(time => time.Ledger > ledger);
        var seconds = after.ClosedAt - before.ClosedAt;
        return before.ClosedAt + (seconds * (ledger - before.Ledger) / (after.Ledger - before.Ledger));
    }

    private static long Extrapolate(LedgerTime from, uint ledger) =>
        Math.Max(0, from.ClosedAt + (((long)ledger - from.Ledger) * LedgerTime.NominalSeconds));

    /// <summary>
    /// The index of the time whose neighbours are closest together. The first and the last always stay.
    /// </summary>
    private static int LeastUseful(List<LedgerTime> times, List<uint> edges)
    {
        LedgerRange Around(int i) => new(times[i - 1].Ledger, times[i + 1].Ledger);

        return Enumerable
            .Range(1, times.Count - 2)
            .OrderBy(i => edges.Exists(Around(i).Contains))
            .ThenBy(i => Around(i).Length)
            .First();
    }
}
