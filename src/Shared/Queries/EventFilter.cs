using Ingestor.Queries.Transfers;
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
    private static List<AddressKey>? mentioned;

    public static EventFilter All { get; } = new();

    public ContractSet? Contracts { get; init; }

    /// <summary>The first topic is a symbol or a string with one of these texts.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public TopicSet? Topics { get; init; }

    /// <summary>Narrows <see cref="Topics"/>, which cannot see the value.</summary>
    public IReadOnlyList<MuxedRecipient>? MuxedRecipients { get; init; }

    /// <summary>The event mentions at least one of these.</summary>
    public IReadOnlyList<AddressKey>? Addresses { get; init; }

    /// <summary>The event moves a token, between these sides.</summary>
    public TransferFilter? Transfers { get; init; }

    /// <summary>An address that every match mentions, if the filter names one.</summary>
    public AddressKey? Address =>
        Transfers?.Address ?? (Addresses is [var only] ? only : MuxedRecipients?[0].Address.Key);

    /// <summary>Whether <see cref="Addresses"/> count only in topics, and not in the value.</summary>
    public bool AddressInTopics { get; init; }

    public Hash32? TxHash { get; init; }

    public IReadOnlyList<EventType>? Types { get; init; }

    public bool? Successful { get; init; }

    /// <summary>Close times in Unix seconds, both inclusive.</summary>
    public long? FromTime { get; init; }

    /// <inheritdoc cref="FromTime"/>
    public long? ToTime { get; init; }

    /// <summary>Doubts about a consumer's filter, kept for the log. A request's go into its answer instead.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }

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
        && (Transfers is null || Transfers.Matches(e))
        && (Names is null || (e.Name is { } name && Names.Contains(name)))
        && (MuxedRecipients is null || IsForRecipients(e, MuxedRecipients))
        && (Addresses is null || MentionsAny(e, Addresses));

    /// <summary>This filter for one contract. If it names only others, nothing matches.</summary>
    public EventFilter WithinContract(Hash32 contract) => WithinContracts(new([contract]));

    /// <summary>The same for several.</summary>
    public EventFilter WithinContracts(ContractSet contracts)
    {
        var common = ContractSet.Common(Contracts, contracts)!;
        return common.Count > 0 ? this with { Contracts = common } : MatchingNothing() with { Contracts = contracts };
    }

    /// <summary>This filter for some names. If it names only others, nothing matches.</summary>
    public EventFilter WithinNames(IReadOnlyList<string> names)
    {
        List<string> common = [.. names.Intersect(Names ?? names)];
        return common.Count > 0 ? this with { Names = common } : MatchingNothing() with { Names = names };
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

        // A name with a backslash may be the escaped form of bytes that are not UTF-8, which no word matches.
        if (!first.IsWildcard || name.Contains('\\'))
        {
            return pattern;
        }

        var later = first.IsRest ? pattern.Segments : pattern.Segments.Skip(1);
        return new([TopicSegment.Word(name), .. later]);
    }

    private static bool IsForRecipients(ChainEvent e, IReadOnlyList<MuxedRecipient> recipients) =>
        recipients.All(recipient => recipient.Matches(e));

    private TopicSet? TopicsNamed(IReadOnlyList<string> names) =>
        TopicSet.Of(from name in names from pattern in TopicSet.PatternsOf(Topics) select Named(pattern, name));

    private EventFilter MatchingNothing() => this with { Types = [] };

    private bool MentionsAny(ChainEvent e, IReadOnlyList<AddressKey> addresses)
    {
        var found = mentioned ??= [];
        found.Clear();
        foreach (var topic in e.Topics)
        {
            ScValScanner.CollectAddresses(topic.Bytes, found);
        }

        if (!AddressInTopics)
        {
            ScValScanner.CollectAddresses(e.Value.Bytes, found);
        }

        for (var i = 0; i < addresses.Count; i++)
        {
            if (found.Contains(addresses[i]))
            {
                return true;
            }
        }

        return false;
    }
}
