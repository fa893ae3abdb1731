namespace Ingestor.Stellar;

/// <summary>RPC's <c>type</c>. The numbers are stored.</summary>
internal enum EventType : byte
{
    Contract = 0,
    System = 1,
    Diagnostic = 2,

    /// <summary>
    /// No event, but a contract call in the archive of calls. Its topics are the method and, for a fee bump, the inner
    /// hash.
    /// </summary>
    Call = 3,
}

/// <summary>One event, as RPC reported it and as the archive keeps it.</summary>
internal sealed class ChainEvent
{
    public required EventId Id { get; init; }

    public required EventType Type { get; init; }

    /// <summary>The ledger's close time in Unix seconds.</summary>
    public required long ClosedAt { get; init; }

    public required RawXdr[] Topics { get; init; }

    public required RawXdr Value { get; init; }

    public Hash32? Contract { get; init; }

    public Hash32? TxHash { get; init; }

    /// <summary>RPC's <c>inSuccessfulContractCall</c>, which the newest nodes leave out.</summary>
    public bool? Successful { get; init; }

    /// <summary>When the archive stored it, in Unix seconds; 0 for an event that comes straight from RPC.</summary>
    public long StoredAt { get; init; }

    public uint Ledger => Id.Ledger;

    /// <summary>The size of its topics and its value.</summary>
    public int PayloadBytes
    {
        get
        {
            var bytes = Value.Stored.Length;
            foreach (var topic in Topics)
            {
                bytes += topic.Stored.Length;
            }

            return bytes;
        }
    }

    /// <summary>The contract as a strkey.</summary>
    public string? ContractId => Contract is { } contract ? StrKey.Contract(contract) : null;

    /// <summary>For a call in a fee bump, the hash of the transaction inside, by which it is found too.</summary>
    public Hash32? InnerTxHash => CanHaveInnerTxHash(Type, Topics.Length) ? InnerTxHashIn(Topics[1]) : null;

    /// <summary>The first topic, if that is a symbol or a string.</summary>
    public string? Name =>
        Topics.Length > 0 && ScValScanner.TryGetText(Topics[0].Bytes, out var text)
            ? ScValScanner.DisplayText(text)
            : null;

    public static bool CanHaveInnerTxHash(EventType type, int topics) => type == EventType.Call && topics == 2;

    public static Hash32? InnerTxHashIn(RawXdr secondTopic) =>
        secondTopic.Bytes.Length == Hash32.Size ? new Hash32(secondTopic.Bytes) : null;

    /// <summary>Whether both have the same ledger, close time and storing time, which are then stored once.</summary>
    public bool SharesTimesWith(ChainEvent other) =>
        Ledger == other.Ledger && ClosedAt == other.ClosedAt && StoredAt == other.StoredAt;

    /// <summary>Whether it agrees with another in all that every version of RPC sends.</summary>
    public bool SaysTheSameAs(ChainEvent other) =>
        Type == other.Type
        && Contract == other.Contract
        && ClosedAt == other.ClosedAt
        && Value.SameAs(other.Value)
        && Topics.Length == other.Topics.Length
        && Topics.Zip(other.Topics).All(pair => pair.First.SameAs(pair.Second));
}
