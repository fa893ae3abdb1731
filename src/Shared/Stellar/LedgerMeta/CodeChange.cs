namespace Ingestor.Stellar.LedgerMeta;

/// <summary>What a ledger tells of the code that contracts run.</summary>
internal abstract record CodeChange(uint Ledger)
{
    /// <summary>About what it takes in memory.</summary>
    public abstract int Bytes { get; }
}
