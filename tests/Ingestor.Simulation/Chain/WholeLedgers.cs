using System.Runtime.InteropServices;

namespace Ingestor.Simulation;

/// <summary>Which release of Stellar Core wrote a ledger down. Its hash is the same either way.</summary>
public enum LedgerExport
{
    /// <summary>Ledger V2 and meta V4, with fee events and those of classic transactions.</summary>
    Current,

    /// <summary>Ledger V1 and meta V3: only contract calls have events.</summary>
    Older,
}

/// <summary>
/// A chain's ledgers as <c>LedgerCloseMeta</c>, each linked to the one before. Hashes are worked out once, as far as
/// they are asked for, at a few microseconds for an empty ledger.
/// </summary>
public sealed class WholeLedgers
{
    private const int HashSize = 32;

    private readonly Lock gate = new();
    private readonly List<byte> hashes = [];
    private readonly SimChain chain;

    internal WholeLedgers(SimChain chain) => this.chain = chain;

    /// <summary>In hex.</summary>
    public string Hash(uint ledger) => Convert.ToHexStringLower(HashBefore(ledger + 1));

    /// <summary>The XDR of its <c>LedgerHeaderHistoryEntry</c>.</summary>
    public byte[] HeaderEntry(uint ledger) => LedgerXdr.Of(chain, ledger, HashBefore(ledger)).HeaderEntry();

    public byte[] Meta(uint ledger, LedgerExport export = LedgerExport.Current) =>
        LedgerXdr.Of(chain, ledger, HashBefore(ledger)).Meta(export);

    /// <summary>
    /// The ledger with nothing but an event named <c>forged</c>. Only the next ledger's link gives it away.
    /// </summary>
    public byte[] Forged(uint ledger)
    {
        var contract = chain.Events(ledger, ledger) is [.., var last] ? last.ContractId : chain.NativeContract;
        var forged = chain.Identify(new(SimEvent.Named(contract, "forged")), ledger, 0, hashEnvelope: true);
        return new LedgerXdr(chain, ledger, HashBefore(ledger), [forged]).Meta(LedgerExport.Current);
    }

    private byte[] HashBefore(uint ledger)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(ledger, chain.First);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(ledger, chain.Latest + 1);
        lock (gate)
        {
            if (hashes.Count == 0)
            {
                hashes.AddRange(Addresses.Hash($"{chain.Passphrase} before {chain.First}"));
            }

            for (var next = chain.First + (uint)(hashes.Count / HashSize) - 1; next < ledger; next++)
            {
                hashes.AddRange(LedgerXdr.Of(chain, next, Known(next)).HeaderEntry().AsSpan(0, HashSize));
            }

            return Known(ledger);
        }

        byte[] Known(uint after) =>
            CollectionsMarshal.AsSpan(hashes).Slice((int)(after - chain.First) * HashSize, HashSize).ToArray();
    }
}
