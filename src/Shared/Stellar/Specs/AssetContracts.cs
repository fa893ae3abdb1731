using System.Security.Cryptography;
using System.Text;

namespace Ingestor.Stellar.Specs;

/// <summary>The ids of Stellar Asset Contracts, which derive from the asset and the network alone.</summary>
internal static class AssetContracts
{
    private const uint ContractIdEnvelope = 8;
    private const uint FromAssetPreimage = 1;
    private const int MaxCodeLength = 12;
    private const int MaxNameLength = MaxCodeLength + 1 + 56;

    /// <summary>
    /// One slot a contract, by its hash code. A newcomer takes the slot, so the cache needs no lock and cannot grow.
    /// </summary>
    private static readonly Derivation?[] Recent = new Derivation?[4096];

    public static bool IsContractOf(Hash32 contract, ReadOnlySpan<byte> asset, string networkPassphrase)
    {
        if (asset.Length > MaxNameLength)
        {
            return false;
        }

        ref var slot = ref Recent[(uint)contract.GetHashCode() % Recent.Length];
        var known = slot;
        if (known is null || known.NetworkPassphrase != networkPassphrase || !asset.SequenceEqual(known.Asset))
        {
            slot = known = new Derivation(
                networkPassphrase,
                asset.ToArray(),
                IdOf(Encoding.UTF8.GetString(asset), networkPassphrase)
            );
        }

        return known.Contract == contract;
    }

    /// <summary>The contract of <c>native</c> or <c>CODE:ISSUER</c>, or null for any other text.</summary>
    public static Hash32? IdOf(string asset, string networkPassphrase)
    {
        var preimage = new XdrWriter()
            .UInt32(ContractIdEnvelope)
            .Fixed(SHA256.HashData(Encoding.UTF8.GetBytes(networkPassphrase)))
            .UInt32(FromAssetPreimage);
        if (asset == "native")
        {
            preimage.UInt32(0);
        }
        else if (
            asset.Split(':') is [{ Length: > 0 and <= MaxCodeLength } code, var issuer]
            && code.All(char.IsAsciiLetterOrDigit)
            && StrKey.Decode(issuer, stackalloc byte[StrKey.BufferSize])
                is [StrKey.AccountVersion, .. { Length: Hash32.Size } key]
        )
        {
            var (type, width) = code.Length <= 4 ? (1u, 4) : (2u, MaxCodeLength);
            preimage.UInt32(type).Fixed(Encoding.ASCII.GetBytes(code.PadRight(width, '\0'))).UInt32(0).Fixed(key);
        }
        else
        {
            return null;
        }

        return new Hash32(SHA256.HashData(preimage.ToArray()));
    }

    private sealed record Derivation(string NetworkPassphrase, byte[] Asset, Hash32? Contract);
}
