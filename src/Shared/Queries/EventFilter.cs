using Ingestor.Queries.Transfers;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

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

    /// <summary>It counts only once the query has been resolved, which turns it into <see cref="Contracts"/>.</summary>
    public GroupFilter? Group { get; init; }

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
        Transfers?.Address ?? (Addresses is [var only] ? only : MuxedRecipients?[0].Address.Key) ?? AddressOfConditions;

    /// <summary>Whether <see cref="Addresses"/> count only in topics, and not in the value.</summary>
    public bool AddressInTopics { get; init; }

    public Hash32? TxHash { get; init; }

    public IReadOnlyList<EventType>? Types { get; init; }

    public bool? Successful { get; init; }

    /// <summary>The spec's name of the event, its first topic or its second is one of these, in any letter case.</summary>
    public IReadOnlyList<string>? EventWords { get; init; }

    public IReadOnlyList<Condition>? Conditions { get; init; }

    /// <summary>Whether an event's name and fields can decide, which take its contract's spec.</summary>
    public bool NeedsNames => EventWords is not null || (Conditions?.Any(one => one.Path.NeedsFields) ?? false);

    /// <summary>Close times in Unix seconds, both inclusive.</summary>
    public long? FromTime { get; init; }

    /// <inheritdoc cref="FromTime"/>
    public long? ToTime { get; init; }

    /// <summary>Doubts about a consumer's filter, kept for the log. A request's go into its answer instead.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }

    public TimeRange Times => new(FromTime, ToTime);

    /// <summary>The contracts and topics that a match can have, which is what coverage is kept by.</summary>
    public Selection Selection => new(Contracts, Names is null ? Topics : TopicsNamed(Names));

    private AddressKey? AddressOfConditions =>
        Conditions?.Select(condition => condition.Address).FirstOrDefault(address => address is not null);

    /// <param name="nameOf">Is only called if the filter <see cref="NeedsNames"/>.</param>
    public bool Matches(ChainEvent e, Func<ChainEvent, NamedEvent?> nameOf) =>
        MayMatch(e)
        && (EventWords is null || IsCalled(e, EventWords, nameOf))
        && (Conditions is null || Meets(e, Conditions, nameOf));

    /// <summary>All but <see cref="EventWords"/> and <see cref="Conditions"/>, so that only these events need naming.</summary>
    public bool MayMatch(ChainEvent e) =>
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

    private static bool IsCalled(ChainEvent e, IReadOnlyList<string> words, Func<ChainEvent, NamedEvent?> nameOf)
    {
        bool IsWord(string? text) => words.Contains(text, StringComparer.OrdinalIgnoreCase);

        bool IsWordAt(int position) =>
            position < e.Topics.Length
            && ScValScanner.TryGetText(e.Topics[position].Bytes, out var text)
            && IsWord(ScValScanner.DisplayText(text));

        return IsWordAt(0) || IsWordAt(1) || IsWord(nameOf(e)?.Name);
    }

    private static bool Meets(ChainEvent e, IReadOnlyList<Condition> conditions, Func<ChainEvent, NamedEvent?> nameOf)
    {
        var named = conditions.Any(condition => condition.Path.NeedsFields) ? nameOf(e) : null;
        return conditions.All(condition => condition.Matches(e, named));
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
