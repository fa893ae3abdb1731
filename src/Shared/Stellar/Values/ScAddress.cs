using System.Buffers.Binary;

namespace Ingestor.Stellar;

/// <summary>An address of any kind, between its XDR and its strkey. Accounts and contracts can be muxed.</summary>
internal readonly record struct ScAddress(AddressKey Key, ulong? MuxedId = null)
{
    private const uint MuxedAccount = 2;
    private const uint MuxedContract = 5;
    private const int MuxedSize = Hash32.Size + sizeof(ulong);

    public static ScAddress Read(ref XdrReader reader)
    {
        var kind = reader.ReadUInt32();
        switch (kind)
        {
            case MuxedAccount:
                return ReadMuxed(ref reader, AddressKind.Account);
            case MuxedContract:
                return ReadMuxed(ref reader, AddressKind.Contract);
            case (uint)AddressKind.Account or (uint)AddressKind.ClaimableBalance:
                reader.Expect(0, "an address's key type");
                break;
            case (uint)AddressKind.Contract or (uint)AddressKind.LiquidityPool:
                break;
            default:
                reader.Fail($"unknown address kind {kind}");
                return default;
        }

        return new ScAddress(new AddressKey((AddressKind)kind, reader.ReadHash()));
    }

    /// <summary>Reads a strkey in any letter case.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out ScAddress address)
    {
        var upper = StrKey.ToUpper(text, stackalloc char[StrKey.BufferSize]);
        ScAddress? parsed = StrKey.Decode(upper, stackalloc byte[StrKey.BufferSize]) switch
        {
            [StrKey.AccountVersion, .. { Length: Hash32.Size } key] => Plain(AddressKind.Account, key),
            [StrKey.ContractVersion, .. { Length: Hash32.Size } key] => Plain(AddressKind.Contract, key),
            [StrKey.LiquidityPoolVersion, .. { Length: Hash32.Size } key] => Plain(AddressKind.LiquidityPool, key),
            [StrKey.ClaimableBalanceVersion, 0, .. { Length: Hash32.Size } key] => Plain(
                AddressKind.ClaimableBalance,
                key
            ),
            [StrKey.MuxedAccountVersion, .. { Length: MuxedSize } keyAndId] => Muxed(AddressKind.Account, keyAndId),
            [StrKey.MuxedContractVersion, .. { Length: MuxedSize } keyAndId] => Muxed(AddressKind.Contract, keyAndId),
            _ => null,
        };
        address = parsed.GetValueOrDefault();
        return parsed.HasValue;
    }

    public XdrWriter WriteTo(XdrWriter writer)
    {
        if (MuxedId is { } id)
        {
            var kind = Key.Kind == AddressKind.Contract ? MuxedContract : MuxedAccount;
            return writer.UInt32(kind).UInt64(id).Hash(Key.Key);
        }

        writer.UInt32((uint)Key.Kind);
        if (Key.Kind is AddressKind.Account or AddressKind.ClaimableBalance)
        {
            writer.UInt32(0);
        }

        return writer.Hash(Key.Key);
    }

    /// <summary>The strkey, in a buffer of <see cref="StrKey.BufferSize"/>.</summary>
    public ReadOnlySpan<char> Format(Span<char> buffer)
    {
        // A claimable balance's type byte, the key, and a muxed id: each kind takes its own slice.
        Span<byte> bytes = stackalloc byte[1 + MuxedSize];
        var key = bytes.Slice(1, Hash32.Size);
        Key.Key.CopyTo(key);
        BinaryPrimitives.WriteUInt64BigEndian(bytes[^8..], MuxedId.GetValueOrDefault());
        return Key.Kind switch
        {
            AddressKind.Account when MuxedId.HasValue => StrKey.Encode(StrKey.MuxedAccountVersion, bytes[1..], buffer),
            AddressKind.Contract when MuxedId.HasValue => StrKey.Encode(
                StrKey.MuxedContractVersion,
                bytes[1..],
                buffer
            ),
            AddressKind.Account => StrKey.Encode(StrKey.AccountVersion, key, buffer),
            AddressKind.Contract => StrKey.Encode(StrKey.ContractVersion, key, buffer),
            AddressKind.ClaimableBalance => StrKey.Encode(StrKey.ClaimableBalanceVersion, bytes[..^8], buffer),
            _ => StrKey.Encode(StrKey.LiquidityPoolVersion, key, buffer),
        };
    }

    public override string ToString() => new(Format(stackalloc char[StrKey.BufferSize]));

    /// <summary>XDR has the id before the key, and a strkey has it after.</summary>
    private static ScAddress ReadMuxed(ref XdrReader reader, AddressKind kind)
    {
        var id = reader.ReadUInt64();
        return new ScAddress(new AddressKey(kind, reader.ReadHash()), id);
    }

    private static ScAddress Plain(AddressKind kind, ReadOnlySpan<byte> key) =>
        new(new AddressKey(kind, new Hash32(key)));

    private static ScAddress Muxed(AddressKind kind, ReadOnlySpan<byte> keyAndId) =>
        new(new AddressKey(kind, new Hash32(keyAndId)), BinaryPrimitives.ReadUInt64BigEndian(keyAndId[Hash32.Size..]));
}
