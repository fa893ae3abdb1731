namespace Ingestor.Simulation;

/// <summary>An event as a node numbers and serves it: the truth that an archive is compared with.</summary>
public sealed record TrueEvent(
    uint Ledger,
    int TransactionIndex,
    int OperationIndex,
    uint Index,
    DateTimeOffset ClosedAt,
    string TxHash,
    bool Successful,
    SimEvent Event
)
{
    public string Id => Position.ToString();

    /// <summary>Null when the event has no contract.</summary>
    public string? ContractId => Event.ContractId;

    public string Type => Event.Type;

    /// <summary>The topics as base64 XDR.</summary>
    public IReadOnlyList<string> Topics => [.. Event.Topics.Select(topic => topic.Base64)];

    /// <summary>The value as base64 XDR.</summary>
    public string Value => Event.Value.Base64;

    /// <summary>The text of the first topic, if that is a symbol or a string.</summary>
    public string? Name => Event.Topics is [var first, ..] ? first.Text : null;

    public IReadOnlyList<string> TopicAddresses => [.. Event.Topics.SelectMany(topic => topic.Addresses)];

    public IReadOnlyList<string> ValueAddresses => Event.Value.Addresses;

    internal EventPosition Position =>
        new(((ulong)Ledger << 32) | ((ulong)(uint)TransactionIndex << 12) | (uint)OperationIndex, Index);

    public override string ToString() => $"{Id} {ContractId} [{string.Join(',', Event.Topics)}] = {Event.Value}";
}
