using Ingestor.Stellar.Specs;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>What a ledger tells of the code that contracts run.</summary>
internal abstract record CodeChange(uint Ledger)
{
    private const int FixedBytes = 100;

    /// <summary>About what it takes in memory.</summary>
    public virtual int Bytes => FixedBytes;

    /// <summary>Wasm that was uploaded or restored, whoever runs it. It has this hash.</summary>
    public sealed record Upload(uint Ledger, Hash32 Hash, byte[] Wasm) : CodeChange(Ledger)
    {
        public override int Bytes => FixedBytes + Wasm.Length;
    }

    /// <summary>
    /// The Wasm in a contract's instance, the first time that a ledger deploys, restores or writes that instance.
    /// </summary>
    public sealed record Instance(uint Ledger, Hash32 Contract, Hash32 Wasm) : CodeChange(Ledger);

    /// <summary>A token's metadata, as a ledger leaves it in the contract's instance.</summary>
    public sealed record Token(SeenInstance Seen) : CodeChange(Seen.Ledger)
    {
        public override int Bytes => 4 * FixedBytes;
    }

    /// <summary>An event of the host, which is how it reports an upgrade. Topic filters do not keep it out.</summary>
    public sealed record SystemEvent(ChainEvent Event) : CodeChange(Event.Ledger)
    {
        public override int Bytes => FixedBytes + Event.PayloadBytes;
    }
}
