using System.Security.Cryptography;
using System.Text;
using SimpleBase;

namespace Ingestor.Simulation;

/// <summary>Strkeys that are the same on every run.</summary>
public static class Addresses
{
    private const byte AccountVersion = 48,
        ContractVersion = 16,
        MuxedVersion = 96,
        MuxedContractVersion = 176,
        BalanceVersion = 8,
        PoolVersion = 88;

    public static string Account(int number) => Account($"{number}");

    public static string Account(string seed) => Encode(AccountVersion, Hash($"account {seed}"));

    public static string Contract(int number) => Contract($"{number}");

    public static string Contract(string seed) => Encode(ContractVersion, Hash($"contract {seed}"));

    public static string ClaimableBalance(int number) => Encode(BalanceVersion, [0, .. Hash($"balance {number}")]);

    public static string LiquidityPool(int number) => Encode(PoolVersion, Hash($"pool {number}"));

    /// <summary>An account's <c>M…</c> address or, as protocol 30 has it, a contract's <c>W…</c> address.</summary>
    public static string Muxed(string address, ulong id) =>
        Encode(
            address[0] == 'C' ? MuxedContractVersion : MuxedVersion,
            new Xdr().Raw(Payload(address)).U64(id).ToArray()
        );

    /// <summary>The account or contract behind a muxed address. Any other address is returned as it is.</summary>
    public static string Unmuxed(string address) =>
        address[0] switch
        {
            'M' => Encode(AccountVersion, Payload(address).AsSpan(0, 32)),
            'W' => Encode(ContractVersion, Payload(address).AsSpan(0, 32)),
            _ => address,
        };

    /// <summary>The id of the asset contract for <c>native</c> or <c>CODE:ISSUER</c> on a network.</summary>
    public static string AssetContract(string asset, string passphrase = SimChain.DefaultPassphrase)
    {
        const uint ContractIdEnvelope = 8,
            FromAsset = 1;
        var preimage = new Xdr().U32(ContractIdEnvelope).Raw(Hash(passphrase)).U32(FromAsset);
        if (asset.Split(':') is [var code, var issuer])
        {
            var isShort = code.Length <= 4;
            preimage
                .U32(isShort ? 1u : 2u)
                .Raw(Encoding.ASCII.GetBytes(code.PadRight(isShort ? 4 : 12, '\0')))
                .U32(0)
                .Raw(Payload(issuer));
        }
        else
        {
            preimage.U32(
                asset == "native" ? 0u : throw new FormatException($"'{asset}' is neither 'native' nor CODE:ISSUER.")
            );
        }

        return Encode(ContractVersion, SHA256.HashData(preimage.ToArray()));
    }

    internal static string ContractOf(ReadOnlySpan<byte> id) => Encode(ContractVersion, id);

    internal static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));

    internal static string HexHash(string text) => Convert.ToHexStringLower(Hash(text));

    internal static byte[] Payload(string strkey) => Base32.Rfc4648.Decode(strkey)[1..^2];

    internal static bool IsContract(string text) =>
        text.Length == 56
        && text.All(c => c is (>= 'A' and <= 'Z') or (>= '2' and <= '7'))
        && Encode(ContractVersion, Payload(text)) == text;

    private static string Encode(byte version, ReadOnlySpan<byte> payload)
    {
        byte[] body = [version, .. payload];
        var crc = 0;
        foreach (var value in body)
        {
            crc ^= value << 8;
            for (var bit = 0; bit < 8; bit++)
            {
                crc = ((crc << 1) ^ ((crc & 0x8000) == 0 ? 0 : 0x1021)) & 0xFFFF;
            }
        }

        return Base32.Rfc4648.Encode([.. body, (byte)crc, (byte)(crc >> 8)], padding: false);
    }
}
