using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Archive.Reading;

/// <summary>Several scans of the same stream and range as one. The first that has an event gives it.</summary>
internal sealed class MergedScan(IReadOnlyList<StreamScan> scans, Walk walk) : StreamScan(walk.Range)
{
    // By scan, what it has read beyond the others.
    private readonly List<List<ChainEvent>> waiting = [.. scans.Select(_ => new List<ChainEvent>())];

    public override async Task<Slice> NextAsync(int wanted, CancellationToken cancel)
    {
        await Task.WhenAll(scans.Zip(waiting, ReadIfBehindAsync));

        var rest = walk with { Range = Remaining };
        var unread = scans.Select(scan => scan.Remaining).MaxBy(range => range.Length);
        var range = unread.IsEmpty ? Remaining : rest.Before(unread);
        var inRange = waiting.SelectMany(some => some).Where(e => range.Contains(e.Ledger));
        var events = inRange.DistinctBy(e => e.Id).OrderBy(e => e.Id).ToList();
        waiting.ForEach(some => some.RemoveAll(e => range.Contains(e.Ledger)));
        Remaining = rest.After(range);
        return new(range, events, events.Sum(e => (long)e.PayloadBytes));

        async Task ReadIfBehindAsync(StreamScan scan, List<ChainEvent> into)
        {
            if (scan.Remaining == Remaining)
            {
                into.AddRange((await scan.NextAsync(wanted, cancel)).Events);
            }
        }
    }
}
