using Ingestor.Stellar;

namespace Ingestor.Archive.Streams;

/// <summary>
/// Which streams an event is in. Rows ask about whole events; blocks ask about each distinct topic and value. Serves one
/// thread at a time.
/// </summary>
internal sealed class Membership
{
    private readonly List<AddressKey> addresses = [];

    /// <summary>The stream of events with this first topic, if it is a name.</summary>
    public static StreamId? NameOf(ReadOnlySpan<byte> firstTopic) =>
        ScValScanner.TryGetText(firstTopic, out var name) ? StreamId.OfName(name) : null;

    /// <summary>Appends the stream of every address in a topic or value, repeats included.</summary>
    public void AddAddresses(ReadOnlySpan<byte> xdr, List<StreamId> into)
    {
        addresses.Clear();
        ScValScanner.CollectAddresses(xdr, addresses);
        foreach (var address in addresses)
        {
            into.Add(StreamId.OfAddress(address));
        }
    }

    /// <summary>Appends the event's streams of the given kinds, repeats included.</summary>
    public void AddStreams(ChainEvent e, StreamKinds kinds, List<StreamId> into)
    {
        if (kinds.HasFlag(StreamKinds.Timeline))
        {
            into.Add(StreamId.Timeline);
        }

        if (kinds.HasFlag(StreamKinds.Contract))
        {
            into.Add(StreamId.OfContract(e.Contract));
        }

        if (kinds.HasFlag(StreamKinds.Transaction) && e.TxHash is { } hash)
        {
            into.Add(StreamId.OfTransaction(hash));
        }

        if (kinds.HasFlag(StreamKinds.Transaction) && e.InnerTxHash is { } inner)
        {
            into.Add(StreamId.OfTransaction(inner));
        }

        if (kinds.HasFlag(StreamKinds.Name) && e.Topics is [var first, ..] && NameOf(first.Bytes) is { } name)
        {
            into.Add(name);
        }

        if (kinds.HasFlag(StreamKinds.Address))
        {
            foreach (var topic in e.Topics)
            {
                AddAddresses(topic.Bytes, into);
            }

            AddAddresses(e.Value.Bytes, into);
        }
    }
}
