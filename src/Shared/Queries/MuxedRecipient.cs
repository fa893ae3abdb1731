using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <summary>
/// A muxed address that is asked for as one topic. Token events never have it there: they name the account behind it,
/// and put the id in the value's <c>to_muxed_id</c>.
/// </summary>
internal sealed record MuxedRecipient(int Position, ScAddress Address)
{
    private readonly TopicSegment itself = TopicSegment.Address(Address);
    private readonly TopicSegment account = TopicSegment.Address(Address with { MuxedId = null });

    /// <summary>All that the topic can be in a match.</summary>
    public TopicSegment Segment => itself.Or(account.Values);

    public bool Matches(ChainEvent e)
    {
        if (Position >= e.Topics.Length)
        {
            return false;
        }

        var topic = e.Topics[Position];
        return itself.Matches(topic) || (account.Matches(topic) && IsLastAddress(e) && HasId(e));
    }

    // The id is the recipient's, who comes last. A sender's payment to somebody else's id is no match.
    private bool IsLastAddress(ChainEvent e) =>
        e.Topics.Skip(Position + 1).All(later => new ScVal(later).Kind != ScValKind.Address);

    private bool HasId(ChainEvent e) =>
        new ScVal(e.Value).Find("to_muxed_id"u8) is { Kind: ScValKind.U64 } id && id.AsUInt64() == Address.MuxedId;
}
