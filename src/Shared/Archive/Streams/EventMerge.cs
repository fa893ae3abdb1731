using Ingestor.Stellar;

namespace Ingestor.Archive.Streams;

internal static class EventMerge
{
    /// <summary>The events of several lists in id order, each once. The copy that was stored first wins.</summary>
    /// <param name="lists">Each in id order.</param>
    public static List<ChainEvent> Of(IEnumerable<List<ChainEvent>> lists)
    {
        var inOrder = lists.Where(list => list.Count > 0).OrderBy(list => list[0].Id).ToList();
        var all = new List<ChainEvent>(inOrder.Sum(list => list.Count));
        inOrder.ForEach(all.AddRange);
        var areApart = inOrder.Zip(inOrder.Skip(1)).All(pair => pair.First[^1].Id < pair.Second[0].Id);
        return areApart ? all : [.. all.OrderBy(e => e.Id).ThenBy(e => e.StoredAt).DistinctBy(e => e.Id)];
    }
}
