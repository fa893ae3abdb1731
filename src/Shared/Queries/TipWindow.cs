using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// The newest slices of the timeline, read once for all the feeds that keep up with it, whatever their filters.
/// It holds a fixed amount: a feed that falls behind it reads for itself.
/// </summary>
internal sealed class TipWindow(ArchiveStore store)
{
    private const int EventsPerPart = 2000;
    private const int MaxParts = 64;
    private const long MaxBytes = 16 << 20;

    private readonly Lock gate = new();
    private readonly List<Part> parts = [];
    private readonly Dictionary<uint, Task<Part>> reading = [];
    private uint droppedThrough;

    /// <summary>
    /// A slice that holds the first of these ledgers as the commit shows it, or <c>null</c>. It may start earlier, and
    /// end on either side.
    /// </summary>
    /// <param name="mayRead">
    /// Whether to read the slice if it is not here yet, which is for feeds that were at the tip.
    /// </param>
    public async Task<Slice?> FindAsync(Commit commit, LedgerRange ledgers, bool mayRead, CancellationToken cancel)
    {
        Task<Part>? read;
        lock (gate)
        {
            if (parts.FindLast(part => part.Serves(commit, ledgers)) is { } known)
            {
                return known.Slice;
            }

            if (!reading.TryGetValue(ledgers.From, out read) && mayRead && ledgers.From > droppedThrough)
            {
                // Not the caller's token: others wait for the same read.
                read = Task.Run(() => ReadAsync(commit, ledgers.From), CancellationToken.None);
                reading[ledgers.From] = read;
            }
        }

        if (read is null)
        {
            return null;
        }

        var fresh = await read.WaitAsync(cancel);
        return fresh.Serves(commit, ledgers) ? fresh.Slice : null;
    }

    /// <summary>Frees the memory, for when nobody follows the tip.</summary>
    public void Clear()
    {
        lock (gate)
        {
            parts.Clear();
            droppedThrough = 0;
        }
    }

    private async Task<Part> ReadAsync(Commit commit, uint from)
    {
        try
        {
            var scan = store.Scan(commit, StreamId.Timeline, LedgerRange.Onward(from), ascending: true, share: false);
            var part = new Part(commit, await scan.NextAsync(EventsPerPart, CancellationToken.None));
            Keep(part);
            return part;
        }
        finally
        {
            lock (gate)
            {
                reading.Remove(from);
            }
        }
    }

    private void Keep(Part part)
    {
        lock (gate)
        {
            parts.Add(part);
            while (parts.Count > MaxParts || (parts.Count > 1 && parts.Sum(kept => kept.Slice.Footprint) > MaxBytes))
            {
                droppedThrough = Math.Max(droppedThrough, parts[0].Slice.Range.To);
                parts.RemoveAt(0);
            }
        }
    }

    /// <summary>A slice, and the commit that it was read under.</summary>
    private sealed record Part(Commit Commit, Slice Slice)
    {
        // A backfill raises the revision with every chunk, mostly for ledgers far from these.
        public bool Serves(Commit other, LedgerRange ledgers) =>
            Slice.Range.Contains(ledgers.From)
            && other.ArchiveId == Commit.ArchiveId
            && (other.Revision == Commit.Revision || other.HoldsTheSameAs(Commit, Slice.Range.Intersect(ledgers)));
    }
}
