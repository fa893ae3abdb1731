namespace Ingestor.Stellar.Specs;

/// <summary>Gives an event its name and fields. docs/values.md has the rules.</summary>
internal static class EventNaming
{
    /// <summary>
    /// By the contract's spec if that fits, else as a token event, else null. Never throws.
    /// Without the network's passphrase, no token event has an <c>asset</c>.
    /// </summary>
    public static NamedEvent? Name(ChainEvent chainEvent, ContractSpec? spec, string? networkPassphrase)
    {
        var shape = TokenEvents.ShapeOf(chainEvent.Topics);
        if (
            chainEvent is not { Type: EventType.Contract, Contract: { } contract }
            || (shape is null && spec is not { Events.Count: > 0 })
        )
        {
            return null;
        }

        var topics = Array.ConvertAll(chainEvent.Topics, topic => new ScVal(topic));
        var data = new ScVal(chainEvent.Value);
        if (data.Kind == ScValKind.Invalid || Array.Exists(topics, topic => topic.Kind == ScValKind.Invalid))
        {
            return null;
        }

        return (spec is null ? null : SpecEvents.Name(spec, topics, data))
            ?? (shape is null ? null : TokenEvents.Name(shape, topics, data, contract, networkPassphrase));
    }
}
