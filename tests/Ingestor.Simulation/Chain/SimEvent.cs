namespace Ingestor.Simulation;

/// <summary>
/// When an event is emitted. All but <see cref="Operation"/> are for fees, and only nodes from v23 serve them.
/// </summary>
public enum EventStage
{
    Operation,
    BeforeAllTransactions,
    AfterTransaction,
    AfterAllTransactions,
}

/// <summary>An event as it is emitted, before a node numbers it.</summary>
public sealed record SimEvent(string? ContractId, IReadOnlyList<Val> Topics, Val Value)
{
    /// <summary><c>contract</c>, <c>system</c>, or <c>diagnostic</c>, which only nodes up to v22 serve.</summary>
    public string Type { get; init; } = "contract";

    public EventStage Stage { get; init; }

    /// <summary>The index of the operation that emits it.</summary>
    public int Operation { get; init; }

    /// <summary>
    /// From a sub-call that failed. Nodes up to v22 serve it as unsuccessful, and later ones not at all.
    /// </summary>
    public bool RolledBack { get; init; }

    /// <summary>An event whose first topic is the symbol <paramref name="name"/>.</summary>
    public static SimEvent Named(string? contractId, string name, Val? value = null, params Val[] moreTopics) =>
        new(contractId, [Val.Symbol(name), .. moreTopics], value ?? Val.Void);

    /// <summary>A SEP-41 transfer, or with <paramref name="asset"/> one of the asset contract.</summary>
    public static SimEvent Transfer(string contractId, string from, string to, Int128 amount, string? asset = null) =>
        Named(
            contractId,
            "transfer",
            Val.I128(amount),
            [Val.Address(from), Val.Address(to), .. asset is null ? Array.Empty<Val>() : [Val.String(asset)]]
        );

    /// <summary>A fee charged before all transactions, or for a negative amount the refund after them.</summary>
    public static SimEvent Fee(string nativeContract, string payer, long amount) =>
        Named(nativeContract, "fee", Val.I128(amount), Val.Address(payer)) with
        {
            Stage = amount < 0 ? EventStage.AfterAllTransactions : EventStage.BeforeAllTransactions,
        };
}
