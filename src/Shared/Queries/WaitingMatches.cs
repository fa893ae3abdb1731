using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <summary>
/// The matches that a merge of streams has read and not handed out yet. An event can be in several of the streams, such
/// as those of its two addresses, and is kept once.
/// </summary>
internal sealed class WaitingMatches
{
    private const long MaxBytes = 8 << 20;

    private readonly Lock gate = new();
    private readonly Dictionary<EventId, ChainEvent> byId = [];

    /// <summary>About how much memory they take.</summary>
    public long Bytes { get; private set; }

    /// <summary>Returns the copies that are kept of these.</summary>
    public List<ChainEvent> Add(List<ChainEvent> matches)
    {
        lock (gate)
        {
            return matches.ConvertAll(Keep);
        }
    }

    /// <summary>The same, or <c>null</c> if they do not fit.</summary>
    public List<ChainEvent>? TryAdd(List<ChainEvent> matches)
    {
        lock (gate)
        {
            var added = matches.Where(e => !byId.ContainsKey(e.Id)).Sum(Slice.FootprintOf);
            return added == 0 || Bytes + added <= MaxBytes ? matches.ConvertAll(Keep) : null;
        }
    }

    /// <summary>For matches that are handed out, each of them once. No read may be under way.</summary>
    public void Remove(List<ChainEvent> matches)
    {
        foreach (var e in matches)
        {
            byId.Remove(e.Id);
            Bytes -= Slice.FootprintOf(e);
        }
    }

    private ChainEvent Keep(ChainEvent e)
    {
        if (!byId.TryAdd(e.Id, e))
        {
            return byId[e.Id];
        }

        Bytes += Slice.FootprintOf(e);
        return e;
    }
}
