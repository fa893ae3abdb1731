using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// A few known close times, in ledger order. They bracket time searches, also where there are no events.
/// </summary>
internal sealed class LedgerClock(IReadOnlyList<LedgerTime> anchors)
{
    public const int NominalLedgerSeconds = 5;

    private const int MaxAnchors = 48;

    public static LedgerClock Empty { get; } = new([]);

    public IReadOnlyList<LedgerTime> Anchors => anchors;

    /// <summary>
    /// Adds close times and thins them out evenly, sparing those next to the edges of what is held: there they decide
    /// <c>complete</c>.
    /// </summary>
    public LedgerClock With(IEnumerable<LedgerTime> times, Coverage held)
    {
        var all = anchors.Concat(times).DistinctBy(time => time.Ledger).OrderBy(time => time.Ledger).ToList();
        var edges = held
            .Entries.SelectMany(entry => entry.Ledgers.Ranges)
            .SelectMany(range => new[] { range.From, range.To })
            .ToList();
        while (all.Count > MaxAnchors)
        {
            all.RemoveAt(
                Enumerable
                    .Range(1, all.Count - 2)
                    .MinBy(i =>
                    {
                        var around = new LedgerRange(all[i - 1].Ledger, all[i + 1].Ledger);
                        return (edges.Exists(around.Contains), around.Length);
                    })
            );
        }

        return new(all);
    }

    /// <summary>
    /// A ledger's close time: exact for an anchor, else interpolated. <c>null</c> while there are no anchors.
    /// </summary>
    public long? EstimateCloseTime(uint ledger)
    {
        var before = anchors.LastOrDefault(anchor => anchor.Ledger <= ledger);
        var after = anchors.FirstOrDefault(anchor => anchor.Ledger > ledger);
        if (before != default && after != default)
        {
            return before.ClosedAt
                + ((after.ClosedAt - before.ClosedAt) * (ledger - before.Ledger) / (after.Ledger - before.Ledger));
        }

        var nearest = before != default ? before : after;
        return nearest == default
            ? null
            : Math.Max(0, nearest.ClosedAt + (((long)ledger - nearest.Ledger) * NominalLedgerSeconds));
    }
}
