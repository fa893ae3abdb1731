using System.Text;
using System.Text.Unicode;

namespace Ingestor.Stellar;

/// <summary>
/// Checks and searches a contract value (ScVal) in its XDR, without decoding it. What <see cref="CollectAddresses"/>
/// and <see cref="TryGetText"/> return decides which index rows are stored, so changing either changes the archive's
/// format.
/// </summary>
internal static class ScValScanner
{
    /// <summary>How many vecs, maps and contract instances may lie inside one another.</summary>
    public const int MaxDepth = 500;

    public const int MaxSymbolLength = 32;

    public static string TooDeep { get; } = $"the value is nested deeper than the limit of {MaxDepth} levels";

    /// <summary>Null when the bytes are exactly one valid value, else the cause.</summary>
    public static string? FindError(ReadOnlySpan<byte> xdr) => ScanWhole(xdr, null);

    /// <summary>
    /// Appends every address anywhere in the value, repeats included. Appends nothing if the value is invalid.
    /// </summary>
    public static void CollectAddresses(ReadOnlySpan<byte> xdr, List<AddressKey> into)
    {
        var before = into.Count;
        if (ScanWhole(xdr, into) is not null)
        {
            into.RemoveRange(before, into.Count - before);
        }
    }

    /// <summary>The bytes of a valid symbol or string.</summary>
    public static bool TryGetText(ReadOnlySpan<byte> xdr, out ReadOnlySpan<byte> text)
    {
        text = default;
        var reader = new XdrReader(xdr);
        var kind = reader.ReadKind();
        if (kind is not (ScValKind.Symbol or ScValKind.String))
        {
            return false;
        }

        var bytes = ReadText(ref reader, kind);
        reader.ExpectEnd();
        text = reader.Error is null ? bytes : default;
        return reader.Error is null;
    }

    /// <summary>The text itself if it is UTF-8, else XDR-JSON's escaped form.</summary>
    public static string DisplayText(ReadOnlySpan<byte> text) =>
        Utf8.IsValid(text) ? Encoding.UTF8.GetString(text) : XdrJsonText.Escape(text);

    /// <summary>Checks the reader's next value and gives its XDR.</summary>
    public static ReadOnlySpan<byte> ReadValue(scoped ref XdrReader reader)
    {
        var start = reader.Remaining;
        Scan(ref reader, 0, null);
        return reader.Since(start);
    }

    private static string? ScanWhole(ReadOnlySpan<byte> xdr, List<AddressKey>? addresses)
    {
        if (xdr.IsEmpty)
        {
            return "the value is empty, or is not base64 XDR";
        }

        var reader = new XdrReader(xdr);
        Scan(ref reader, 0, addresses);
        reader.ExpectEnd();
        return reader.Error;
    }

    private static void Scan(ref XdrReader reader, int depth, List<AddressKey>? addresses)
    {
        var kind = reader.ReadKind();
        switch (kind)
        {
            case ScValKind.Symbol or ScValKind.String or ScValKind.Bytes or ScValKind.ExecutableTag:
                ReadText(ref reader, kind);
                break;
            case ScValKind.Address:
                var address = ScAddress.Read(ref reader);
                addresses?.Add(address.Key);
                break;
            case >= ScValKind.U32 and <= ScValKind.I256:
                reader.ReadFixed(ScIntegers.SizeOf(kind));
                break;
            case ScValKind.Vec or ScValKind.Map or ScValKind.ContractInstance:
                ScanContainer(ref reader, kind, depth + 1, addresses);
                break;
            case ScValKind.Bool:
                reader.ReadBool();
                break;
            case ScValKind.Void or ScValKind.LedgerKeyContractInstance:
                break;
            case ScValKind.LedgerKeyNonce:
                reader.ReadFixed(sizeof(long));
                break;
            case ScValKind.Error:
                ScanError(ref reader);
                break;
            default:
                reader.Fail($"unknown value kind {(uint)kind}");
                break;
        }
    }

    private static void ScanContainer(ref XdrReader reader, ScValKind kind, int depth, List<AddressKey>? addresses)
    {
        if (depth > MaxDepth)
        {
            reader.Fail(TooDeep);
            return;
        }

        if (
            kind == ScValKind.ContractInstance
            && ContractExecutable.Read(ref reader) is { Kind: ExecutableKind.ExternalRef } reference
        )
        {
            addresses?.Add(reference.Owner.Key);
        }

        var values = reader.ReadBool() ? reader.ReadCount() * (kind == ScValKind.Vec ? 1 : 2) : 0;
        for (; values > 0 && reader.Error is null; values--)
        {
            Scan(ref reader, depth, addresses);
        }
    }

    private static void ScanError(ref XdrReader reader)
    {
        var type = reader.ReadUInt32();
        var code = reader.ReadUInt32();
        if (type >= XdrJsonText.ErrorTypes.Length)
        {
            reader.Fail($"unknown error type {type}");
        }
        else if (type != 0 && code >= XdrJsonText.ErrorCodes.Length)
        {
            reader.Fail($"unknown error code {code}");
        }
    }

    private static ReadOnlySpan<byte> ReadText(scoped ref XdrReader reader, ScValKind kind)
    {
        var text = reader.ReadVariable();
        if (kind == ScValKind.Symbol && text.Length > MaxSymbolLength)
        {
            reader.Fail($"a symbol has {text.Length} bytes, and the limit is {MaxSymbolLength}");
        }

        return text;
    }
}
