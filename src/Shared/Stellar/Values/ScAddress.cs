using System.Buffers.Binary;

namespace Ingestor.Stellar;

/// <summary>An address of any kind, between its XDR and its strkey.</summary>
internal readonly record struct ScAddress(AddressKey Key, ulong? MuxedId = null)
{
    private const uint MuxedAccount = 2;

    public static ScAddress Read(ref XdrReader reader)
    {
        var kind = reader.ReadUInt32();
        switch (kind)
        {
            case MuxedAccount:
                var id = ((ulong)reader.ReadUInt32() << 32) | reader.ReadUInt32();
                return new ScAddress(new AddressKey(AddressKind.Account, reader.ReadHash()), id);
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
        var decoded = StrKey.Decode(
            StrKey.ToUpper(text, stackalloc char[StrKey.BufferSize]),
            stackalloc byte[StrKey.BufferSize]
        );
        ScAddress? parsed = decoded switch
        {
            [StrKey.AccountVersion, .. { Length: Hash32.Size } key] => Of(AddressKind.Account, key),
            [StrKey.ContractVersion, .. { Length: Hash32.Size } key] => Of(AddressKind.Contract, key),
            [StrKey.LiquidityPoolVersion, .. { Length: Hash32.Size } key] => Of(AddressKind.LiquidityPool, key),
            [StrKey.ClaimableBalanceVersion, 0, .. { Length: Hash32.Size } key] => Of(
                AddressKind.ClaimableBalance,
                key
            ),
            [StrKey.MuxedAccountVersion, .. { Length: Hash32.Size + 8 } keyAndId] => Of(
                AddressKind.Account,
                keyAndId
            ) with
            {
                MuxedId = BinaryPrimitives.ReadUInt64BigEndian(keyAndId[Hash32.Size..]),
            },
            _ => null,
        };
        address = parsed.GetValueOrDefault();
        return parsed.HasValue;

        static ScAddress Of(AddressKind kind, ReadOnlySpan<byte> key) => new(new AddressKey(kind, new Hash32(key)));
    }

    public XdrWriter WriteTo(XdrWriter writer) =>
        (MuxedId, Key.Kind) switch
        {
            ({ } id, _) => writer.UInt32(MuxedAccount).UInt32((uint)(id >> 32)).UInt32((uint)id).Hash(Key.Key),
            (_, AddressKind.Account or AddressKind.ClaimableBalance) => writer
                .UInt32((uint)Key.Kind)
                .UInt32(0)
                .Hash(Key.Key),
            _ => writer.UInt32((uint)Key.Kind).Hash(Key.Key),
        };

    /// <summary>The strkey, in a buffer of <see cref="StrKey.BufferSize"/>.</summary>
    public ReadOnlySpan<char> Format(Span<char> buffer)
    {
        // A claimable balance's type byte, the key, and a muxed account's id: each kind takes its own slice.
        Span<byte> bytes = stackalloc byte[1 + Hash32.Size + 8];
        var key = bytes.Slice(1, Hash32.Size);
        Key.Key.CopyTo(key);
        BinaryPrimitives.WriteUInt64BigEndian(bytes[^8..], MuxedId.GetValueOrDefault());
        return Key.Kind switch
        {
            AddressKind.Account when MuxedId.HasValue => StrKey.Encode(StrKey.MuxedAccountVersion, bytes[1..], buffer),
            AddressKind.Account => StrKey.Encode(StrKey.AccountVersion, key, buffer),
            AddressKind.Contract => StrKey.Encode(StrKey.ContractVersion, key, buffer),
            AddressKind.ClaimableBalance => StrKey.Encode(StrKey.ClaimableBalanceVersion, bytes[..^8], buffer),
            _ => StrKey.Encode(StrKey.LiquidityPoolVersion, key, buffer),
        };
    }

    public override string ToString() => new(Format(stackalloc char[StrKey.BufferSize]));
}
