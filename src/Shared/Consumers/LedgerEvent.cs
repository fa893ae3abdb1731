using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Consumers;

/// <summary>
/// An event as a handler sees it: raw as <see cref="Topics"/> and <see cref="Value"/>, and by name as
/// <see cref="Fields"/>.
/// </summary>
public sealed class LedgerEvent
{
    private readonly ChainEvent source;
    private readonly Lazy<NamedEvent?> named;

    internal LedgerEvent(ChainEvent source, Func<ChainEvent, NamedEvent?> nameOf)
    {
        this.source = source;
        named = new(() => nameOf(source));
    }

    /// <summary>RPC's id. Ids are unique, and sort as text in the order of their events.</summary>
    public string Id => source.Id.ToString();

    /// <summary>The <c>C…</c> strkey of the contract that emitted it. Only some diagnostic events have none.</summary>
    public string? ContractId => field ??= source.ContractId;

    /// <summary><c>contract</c>, <c>system</c> or <c>diagnostic</c>.</summary>
    public string EventType => EventJson.NameOf(source.Type);

    /// <summary>The first topic, if that is a symbol or a string.</summary>
    public string? Name => field ??= source.Name;

    /// <summary>The transaction's hash in hex, if RPC gave one.</summary>
    public string? TxHash => source.TxHash?.ToString();

    /// <summary>
    /// False for an event of a call that was rolled back, which only RPC up to v22 serves. Null if RPC did not say.
    /// </summary>
    public bool? Successful => source.Successful;

    /// <summary>All the topics, the name included.</summary>
    public IReadOnlyList<ScVal> Topics => field ??= [.. source.Topics.Select(topic => new ScVal(topic))];

    /// <summary>The event's data.</summary>
    public ScVal Value => field ??= new(source.Value);

    /// <summary>
    /// The event's name in its contract's spec or in the token standard; null if neither describes it.
    /// </summary>
    public string? SpecName => named.Value?.Name;

    /// <summary>
    /// The topics and data under the names that the spec or the token standard gives them; empty if neither describes
    /// it.
    /// </summary>
    public IReadOnlyDictionary<string, ScVal> Fields =>
        field ??= new OrderedDictionary<string, ScVal>(named.Value?.Fields ?? []);

    /// <summary>One of the <see cref="Fields"/>.</summary>
    /// <exception cref="KeyNotFoundException">The event has no such field.</exception>
    public ScVal this[string name] =>
        Fields.TryGetValue(name, out var value)
            ? value
            : throw new KeyNotFoundException(
                named.Value is null
                    ? $"Event {Id} has no field '{name}', because no spec describes it; read its Topics and Value."
                    : $"Event {Id} has no field '{name}'; its fields are [{ScValParser.Excerpt(string.Join(", ", Fields.Keys))}]."
            );

    /// <summary>
    /// Binds the <see cref="Fields"/> to a record by name, as <see cref="ScVal.As{T}"/> binds a map. Without a spec it
    /// binds the <see cref="Value"/>.
    /// </summary>
    public T As<T>() => named.Value is { } described ? described.As<T>() : Value.As<T>();

    /// <summary>The id, the topics and the value, for a log.</summary>
    public override string ToString() => $"{Id} [{string.Join(", ", Topics)}] {Value}";
}
