using System.Buffers.Binary;

namespace Ingestor.Stellar.Specs;

/// <summary>Each is the name of its event, in lower case.</summary>
internal enum MovementKind
{
    Transfer,
    Mint,
    Burn,
    Clawback,
    Fee,
}

/// <summary>
/// An amount of a token that changed hands, read from an event's shape with no spec. docs/tokens.md has the rules. They
/// are not those of <see cref="TokenEvents"/>: further topics are allowed, and failed calls are left out.
/// </summary>
/// <param name="Amount">In the token's smallest unit. The refund of a fee is negative.</param>
internal readonly record struct TokenMovement(MovementKind Kind, ScAddress? From, AddressKey? To, Int128 Amount)
{
    /// <summary>The events' names, in the order of <see cref="MovementKind"/>.</summary>
    public static IReadOnlyList<string> EventNames { get; } = ["transfer", "mint", "burn", "clawback", "fee"];

    /// <summary>Which of the recipient's customers it is for: a u64, or a memo's text or hash.</summary>
    public ScVal? ToMuxedId { get; init; }

    /// <summary>
    /// Null for an event that moved nothing. It never throws, and allocates only for a muxed id.
    /// </summary>
    /// <param name="networkPassphrase">It tells the lumen's contract. Without it there are no fees.</param>
    public static TokenMovement? Read(ChainEvent chainEvent, string? networkPassphrase)
    {
        if (
            chainEvent is not { Type: EventType.Contract, Contract: { } contract, Topics: [var name, ..] topics }
            || KindNamed(name) is not { } kind
            || AddressAt(topics, 1) is not { } first
            || !TryReadData(chainEvent.Value, out var amount, out var muxedId)
        )
        {
            return null;
        }

        if (kind == MovementKind.Fee)
        {
            var isLumen =
                networkPassphrase is not null && AssetContracts.IsContractOf(contract, "native"u8, networkPassphrase);
            return isLumen ? new TokenMovement(kind, first, To: null, amount) : null;
        }

        if (chainEvent.Successful == false)
        {
            return null;
        }

        // Before protocol 23 a mint and a clawback had the admin first, and tokens of that time still do.
        var second = AddressAt(topics, 2);
        return kind switch
        {
            MovementKind.Burn => new TokenMovement(kind, first, To: null, amount),
            MovementKind.Clawback => new TokenMovement(kind, second ?? first, To: null, amount),
            MovementKind.Mint => Arrival(kind, from: null, second ?? first, amount, muxedId),
            _ when second is { } to => Arrival(kind, first, to, amount, muxedId),
            _ => null,
        };
    }

    /// <summary>By the name that a transfer has it under. Null if it has none such.</summary>
    public ScVal? MemberNamed(string name) =>
        name switch
        {
            "amount" => ScVal.Int128(Amount),
            "from" when From is { } from => ScVal.Address(from.ToString()),
            "to" when To is { } to => ScVal.Address(to.ToString()),
            "to_muxed_id" => ToMuxedId,
            _ => null,
        };

    private static TokenMovement Arrival(
        MovementKind kind,
        ScAddress? from,
        ScAddress to,
        Int128 amount,
        ScVal? muxedId
    ) => new(kind, from, to.Key, amount) { ToMuxedId = to.MuxedId is { } id ? ScVal.UInt64(id) : muxedId };

    private static MovementKind? KindNamed(RawXdr topic)
    {
        var isSymbol = new XdrReader(topic.Bytes).ReadKind() == ScValKind.Symbol;
        if (!isSymbol || !ScValScanner.TryGetText(topic.Bytes, out var name))
        {
            return null;
        }

        return name switch
        {
            _ when name.SequenceEqual("transfer"u8) => MovementKind.Transfer,
            _ when name.SequenceEqual("fee"u8) => MovementKind.Fee,
            _ when name.SequenceEqual("mint"u8) => MovementKind.Mint,
            _ when name.SequenceEqual("burn"u8) => MovementKind.Burn,
            _ when name.SequenceEqual("clawback"u8) => MovementKind.Clawback,
            _ => null,
        };
    }

    private static ScAddress? AddressAt(RawXdr[] topics, int position)
    {
        var reader = new XdrReader(position < topics.Length ? topics[position].Bytes : default);
        if (reader.ReadKind() != ScValKind.Address)
        {
            return null;
        }

        var address = ScAddress.Read(ref reader);
        reader.ExpectEnd();
        return reader.Error is null ? address : null;
    }

    /// <summary>The data is an i128, or a map with one as its <c>amount</c>. An NFT's id is neither.</summary>
    private static bool TryReadData(RawXdr data, out Int128 amount, out ScVal? muxedId)
    {
        var value = data.Bytes;
        var id = ReadOnlySpan<byte>.Empty;
        if (new XdrReader(value).ReadKind() == ScValKind.Map && ScValScanner.FindError(value) is null)
        {
            id = Member(value, "to_muxed_id"u8);
            value = Member(value, "amount"u8);
        }

        var reader = new XdrReader(value);
        var isAmount = reader.ReadKind() == ScValKind.I128 && reader.Remaining.Length == 16;
        var isId = new XdrReader(id).ReadKind() is ScValKind.U64 or ScValKind.String or ScValKind.Bytes;
        amount = isAmount ? BinaryPrimitives.ReadInt128BigEndian(reader.Remaining) : default;
        muxedId = isAmount && isId ? ScVal.FromXdr(id) : null;
        return isAmount;
    }

    /// <summary>The XDR of what a valid map holds under a text key, or nothing.</summary>
    private static ReadOnlySpan<byte> Member(ReadOnlySpan<byte> map, ReadOnlySpan<byte> name)
    {
        var reader = new XdrReader(map[sizeof(uint)..]);
        for (var left = reader.ReadBool() ? reader.ReadCount() : 0; left > 0; left--)
        {
            var key = ScValScanner.ReadValue(ref reader);
            var value = ScValScanner.ReadValue(ref reader);
            if (ScValScanner.TryGetText(key, out var text) && text.SequenceEqual(name))
            {
                return value;
            }
        }

        return default;
    }
}
