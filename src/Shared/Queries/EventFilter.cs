using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// Conditions on an event, joined by AND. Streams only narrow the search: this alone decides what matches.
/// </summary>
internal sealed record EventFilter
{
    [ThreadStatic]
    private static List<AddressKey>? addresses;

    public static EventFilter All { get; } = new();

    public ContractSet? Contracts { get; init; }

    /// <summary>The first topic is a symbol or a string with one of these texts.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public TopicSet? Topics { get; init; }

    public AddressKey? Address { get; init; }

    /// <summary>Whether <see cref="Address"/> counts only in topics, and not in the value.</summary>
    public bool AddressInTopics { get; init; }

    public Hash32? TxHash { get; init; }

    public IReadOnlyList<EventType>? Types { get; init; }

    public bool? Successful { get; init; }

    /// <summary>Close times in Unix seconds, both inclusive.</summary>
    public long? FromTime { get; init; }

    /// <inheritdoc cref="FromTime"/>
    public long? ToTime { get; init; }

    /// <summary>The contracts and topics that a match can have, which is what coverage is kept by.</summary>
    public Selection Selection =>
        new(
            Contracts,
            Names is null
                ? Topics
                : TopicSet.Of(
                    from name in Names.Select(TopicSegment.Word)
                    from pattern in TopicSet.PatternsOf(Topics)
                    select new TopicPattern(
                        pattern.Segments[0].IsRest ? [name, TopicSegment.Rest]
                        : pattern.Segments[0].IsWildcard ? [name, .. pattern.Segments.Skip(1)]
                        : pattern.Segments
                    )
                )
        );

    public bool Matches(ChainEvent e) =>
        (Contracts is null || (e.Contract is { } contract && Contracts.Contains(contract)))
        && (TxHash is null || TxHash == e.TxHash || TxHash == e.InnerTxHash)
        && (Successful is null || Successful == e.Successful)
        && !(e.ClosedAt < FromTime || e.ClosedAt > ToTime)
        && (Types is null || Types.Contains(e.Type))
        && (Topics is null || Topics.Matches(e.Topics))
        && (Names is null || (e.Name is { } name && Names.Contains(name)))
        && (Address is null || Mentions(e, Address.Value));

    private bool Mentions(ChainEvent e, AddressKey address)
    {
        var found = addresses ??= [];
        found.Clear();
        foreach (var topic in e.Topics)
        {
            ScValScanner.CollectAddresses(topic.Bytes, found);
        }

        if (!AddressInTopics)
        {
            ScValScanner.CollectAddresses(e.Value.Bytes, found);
        }

        return found.Contains(address);
    }
}
