using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// Conditions on an event, joined by AND. Streams only narrow the search: this alone decides what matches.
/// </summary>
internal sealed record EventFilter
{
    // One list for each thread, so that matching an event allocates nothing.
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

    public TimeRange Times => new(FromTime, ToTime);

    /// <summary>The contracts and topics that a match can have, which is what coverage is kept by.</summary>
    public Selection Selection => new(Contracts, Names is null ? Topics : TopicsNamed(Names));

    public bool Matches(ChainEvent e) =>
        (Contracts is null || (e.Contract is { } contract && Contracts.Contains(contract)))
        && (TxHash is null || TxHash == e.TxHash || TxHash == e.InnerTxHash)
        && (Successful is null || Successful == e.Successful)
        && Times.Contains(e.ClosedAt)
        && (Types is null || Types.Contains(e.Type))
        && (Topics is null || Topics.Matches(e.Topics))
        && (Names is null || (e.Name is { } name && Names.Contains(name)))
        && (Address is null || Mentions(e, Address.Value));

    /// <summary>This filter for one contract. If it names only others, nothing matches.</summary>
    public EventFilter WithinContract(Hash32 contract)
    {
        var within = this with { Contracts = new ContractSet([contract]) };
        return Contracts is null || Contracts.Contains(contract) ? within : within.MatchingNothing();
    }

    /// <summary>This filter for one transaction. If it names another, nothing matches.</summary>
    public EventFilter WithinTransaction(Hash32 txHash)
    {
        var within = this with { TxHash = txHash };
        return TxHash is null || TxHash == txHash ? within : within.MatchingNothing();
    }

    /// <summary>The pattern with a name as its first topic, unless it already says what that topic is.</summary>
    private static TopicPattern Named(TopicPattern pattern, string name)
    {
        var first = pattern.Segments[0];
        if (!first.IsWildcard)
        {
            return pattern;
        }

        var later = first.IsRest ? pattern.Segments : pattern.Segments.Skip(1);
        return new([TopicSegment.Word(name), .. later]);
    }

    private TopicSet? TopicsNamed(IReadOnlyList<string> names) =>
        TopicSet.Of(from name in names from pattern in TopicSet.PatternsOf(Topics) select Named(pattern, name));

    private EventFilter MatchingNothing() => this with { Types = [] };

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
