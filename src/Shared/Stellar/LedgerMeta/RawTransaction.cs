using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>A transaction that calls a contract, with the parts that <c>getTransactions</c> has of it.</summary>
internal sealed record RawTransaction
{
    /// <summary>Its place on the chain.</summary>
    public required EventId Id { get; init; }

    /// <summary>The ledger's close time in Unix seconds.</summary>
    public required long ClosedAt { get; init; }

    /// <summary>For a fee bump, the outer hash.</summary>
    public required Hash32 Hash { get; init; }

    public required bool Successful { get; init; }

    public required CallTarget Target { get; init; }

    public required byte[] Envelope { get; init; }

    public required byte[] Result { get; init; }

    public required byte[] Meta { get; init; }

    public uint Ledger => Id.Ledger;

    public int Bytes => Envelope.Length + Result.Length + Meta.Length;
}
