using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Archive.Segments.Blocks;

/// <summary>Tells which events of a block are in a stream, and looks into each distinct topic or value only once.</summary>
internal sealed class StreamMatcher(BlockContents contents, StreamId stream)
{
    private readonly bool?[] xdrMatches = stream.Kind is StreamKinds.Name or StreamKinds.Address
        ? new bool?[contents.XdrCount]
        : [];
    private readonly Membership membership = new();
    private readonly List<StreamId> addresses = [];

    public bool Matches(in BlockEvent e) =>
        stream.Kind switch
        {
            StreamKinds.Timeline => true,
            StreamKinds.Contract => StreamId.OfContract(contents.Contract(e.Contract)) == stream,
            StreamKinds.Transaction => IsTransaction(contents.Hash(e.Hash)) || IsTransaction(InnerHashOf(e)),
            StreamKinds.Name => e.Topics > 0 && IsName(contents.XdrNumbers(e)[0]),
            _ => AnyHasAddress(contents.XdrNumbers(e)),
        };

    private bool IsTransaction(Hash32? hash) => hash is { } present && StreamId.OfTransaction(present) == stream;

    private Hash32? InnerHashOf(in BlockEvent e) =>
        ChainEvent.CanHaveInnerTxHash(e.Flags.Type, e.Topics)
            ? ChainEvent.InnerTxHashIn(contents.Xdr(contents.XdrNumbers(e)[1]))
            : null;

    private bool IsName(int number) => xdrMatches[number] ??= Membership.NameOf(contents.Xdr(number).Bytes) == stream;

    private bool AnyHasAddress(ReadOnlySpan<int> numbers)
    {
        foreach (var number in numbers)
        {
            if (xdrMatches[number] ??= HasAddress(number))
            {
                return true;
            }
        }

        return false;
    }

    private bool HasAddress(int number)
    {
        addresses.Clear();
        membership.AddAddresses(contents.Xdr(number).Bytes, addresses);
        return addresses.Contains(stream);
    }
}
