namespace Ingestor.Stellar.Specs;

/// <summary>Names the events of SEP-41 tokens and of the asset contract by their shape, with no spec.</summary>
internal static class TokenEvents
{
    private static readonly ScVal Native = ScVal.String("native");

    private static readonly byte[] LiveUntilLedger = [.. "live_until_ledger"u8];
    private static readonly byte[] ExpirationLedger = [.. "expiration_ledger"u8];

    // Readers trust these, so no key of a contract's own map may pass for one.
    private static readonly string[] OptionalFields = ["asset", "admin", "to_muxed_id"];

    private static readonly Shape Fee = new("fee", ["from"], ReadBareAmount);

    private static readonly Shape[] Shapes =
    [
        new("transfer", ["from", "to"], ReadAmount),
        Fee,
        new("mint", ["to"], ReadAmount, MayStartWithAdmin: true),
        new("burn", ["from"], ReadAmount),
        new("clawback", ["from"], ReadAmount, MayStartWithAdmin: true),
        new("approve", ["from", "spender"], ReadAllowance),
        new(
            "set_authorized",
            ["id"],
            (data, fields) => Add(fields, "authorize", data, ScValKind.Bool),
            MayStartWithAdmin: true
        ),
        new("set_admin", ["admin"], (data, fields) => Add(fields, "new_admin", data, ScValKind.Address)),
    ];

    /// <summary>Adds the fields in an event's data. False if the data has another shape.</summary>
    internal delegate bool DataReader(ScVal data, List<KeyValuePair<string, ScVal>> fields);

    /// <summary>
    /// The token event that the first topic names, if any. Most other events end here, with nothing allocated.
    /// </summary>
    public static Shape? ShapeOf(RawXdr[] topics)
    {
        foreach (var shape in Shapes)
        {
            if (topics.Length > 0 && topics[0].Bytes.SequenceEqual(shape.FirstTopic))
            {
                return shape;
            }
        }

        return null;
    }

    public static bool IsName(string name) => Array.Exists(Shapes, shape => shape.Name == name);

    public static NamedEvent? Name(Shape shape, ScVal[] topics, ScVal data, Hash32 contract, string? networkPassphrase)
    {
        // A fee is always in the native asset, and has no topic that says so.
        var hasAssetTopic = shape != Fee && topics[^1].Kind == ScValKind.String;
        var impliedAsset = shape == Fee ? Native : null;
        var asset = hasAssetTopic ? topics[^1] : impliedAsset;
        var addresses = topics.AsSpan(1..^(hasAssetTopic ? 1 : 0));
        ReadOnlySpan<string> names =
            shape.MayStartWithAdmin && addresses.Length > shape.Addresses.Length
                ? ["admin", .. shape.Addresses]
                : shape.Addresses;

        var fields = new List<KeyValuePair<string, ScVal>>(names.Length + 3);
        var fits = addresses.Length == names.Length;
        for (var index = 0; fits && index < names.Length; index++)
        {
            fits = Add(fields, names[index], addresses[index], ScValKind.Address);
        }

        if (!fits || !shape.ReadData(data, fields))
        {
            return null;
        }

        // Any contract can put an asset's name in a topic.
        if (
            asset is not null
            && networkPassphrase is not null
            && AssetContracts.IsContractOf(contract, asset.Content, networkPassphrase)
        )
        {
            fields.Add(new("asset", asset));
        }

        return new NamedEvent(shape.Name, fields);
    }

    private static bool ReadBareAmount(ScVal? data, List<KeyValuePair<string, ScVal>> fields) =>
        Add(fields, "amount", data, ScValKind.I128);

    private static bool ReadAmount(ScVal data, List<KeyValuePair<string, ScVal>> fields)
    {
        if (data.Kind != ScValKind.Map)
        {
            return ReadBareAmount(data, fields);
        }

        if (!ReadBareAmount(data.Find("amount"u8), fields))
        {
            return false;
        }

        if (data.Find("to_muxed_id"u8) is { IsVoid: false } id)
        {
            if (id.Kind is not (ScValKind.U64 or ScValKind.String or ScValKind.Bytes))
            {
                return false;
            }

            fields.Add(new("to_muxed_id", id));
        }

        FurtherKeys.Add(fields, data, key => key.IsText("amount"u8) || key.IsText("to_muxed_id"u8), OptionalFields);
        return true;
    }

    private static bool ReadAllowance(ScVal data, List<KeyValuePair<string, ScVal>> fields)
    {
        if (data is { Kind: ScValKind.Vec, Children: [var amount, var ledger] })
        {
            return ReadBareAmount(amount, fields) && Add(fields, "live_until_ledger", ledger, ScValKind.U32);
        }

        var ledgerKey = data.Find(LiveUntilLedger) is null ? ExpirationLedger : LiveUntilLedger;
        if (
            !ReadBareAmount(data.Find("amount"u8), fields)
            || !Add(fields, "live_until_ledger", data.Find(ledgerKey), ScValKind.U32)
        )
        {
            return false;
        }

        FurtherKeys.Add(fields, data, key => key.IsText("amount"u8) || key.IsText(ledgerKey), OptionalFields);
        return true;
    }

    private static bool Add(List<KeyValuePair<string, ScVal>> fields, string name, ScVal? value, ScValKind kind)
    {
        if (value?.Kind != kind)
        {
            return false;
        }

        fields.Add(new(name, value));
        return true;
    }

    /// <param name="Addresses">The names of the address topics that follow the event's name.</param>
    /// <param name="MayStartWithAdmin">
    /// Before protocol 23 the admin came first, and tokens of that time still do so.
    /// </param>
    internal sealed record Shape(string Name, string[] Addresses, DataReader ReadData, bool MayStartWithAdmin = false)
    {
        public byte[] FirstTopic { get; } = ScValParser.Symbol(Name);
    }
}
