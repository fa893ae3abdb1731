namespace Ingestor.Simulation;

/// <summary>
/// A transaction's top-level call of a contract. If the transaction fails, only the footprint and the arguments remain.
/// </summary>
public sealed record SimCall(string ContractId, string Method, params IReadOnlyList<Val> Args)
{
    public Val ReturnValue { get; init; } = Val.Void;

    public IReadOnlyList<StorageChange> Changes { get; init; } = [];

    /// <summary>Entries that it only reads.</summary>
    public IReadOnlyList<StorageKey> Reads { get; init; } = [];

    /// <summary>The read-only footprint: what it reads, and its own instance unless it writes that.</summary>
    public IReadOnlyList<StorageKey> ReadOnly => [.. Reads.Prepend(StorageKey.Instance(ContractId)).Except(ReadWrite)];

    public IReadOnlyList<StorageKey> ReadWrite => [.. Changes.Select(change => change.Key).Distinct()];
}

/// <summary>An entry before and after a call. Null before means created, and null after means removed.</summary>
public sealed record StorageChange(StorageKey Key, Val? Before, Val? After)
{
    /// <summary>The entry came back from the archive. With the same value after, nothing else happened to it.</summary>
    public bool Restored { get; init; }
}

/// <summary>A call where it stands on the chain: the truth that an archive is compared with.</summary>
/// <param name="Order">The transaction's place in its ledger, from 1.</param>
/// <param name="InnerTxHash">Null unless it is a fee bump.</param>
public sealed record TrueCall(
    uint Ledger,
    int Order,
    DateTimeOffset ClosedAt,
    string TxHash,
    string? InnerTxHash,
    string Source,
    bool Successful,
    SimCall Call
)
{
    public string ContractId => Call.ContractId;

    public string Method => Call.Method;

    public Val? ReturnValue => Successful ? Call.ReturnValue : null;

    public IReadOnlyList<StorageChange> Changes => Successful ? Call.Changes : [];
}
