using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ingestor.Stellar;

/// <summary>
/// A contract value: an event's topic or data, or a part of one. It is immutable and keeps its XDR verbatim.
/// Reading it as something that it is not throws an <see cref="InvalidOperationException"/> that says what was found.
/// <see cref="JsonSerializer"/> writes and reads it as base64 XDR.
/// </summary>
[JsonConverter(typeof(Base64Converter))]
public sealed partial class ScVal : IEquatable<ScVal>
{
    private static readonly JsonWriterOptions JsonOptions = new()
    {
        MaxDepth = ScValJson.MaxJsonDepth,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    internal ScVal(RawXdr raw)
        : this(raw, ScValScanner.FindError(raw.Bytes)) { }

    private ScVal(RawXdr raw, string? decodeError)
    {
        Raw = raw;
        DecodeError = decodeError;
        Kind = decodeError is null ? new XdrReader(raw.Bytes).ReadKind() : ScValKind.Invalid;
    }

    /// <summary>What the value holds; <see cref="ScValKind.Invalid"/> if its XDR cannot be decoded.</summary>
    public ScValKind Kind { get; }

    /// <summary>Why the XDR cannot be decoded, or null if it can.</summary>
    public string? DecodeError { get; }

    /// <summary>True for void, which is also how a contract writes <c>None</c>.</summary>
    public bool IsVoid => Kind == ScValKind.Void;

    /// <summary>The XDR as the network sent it, for use with any Stellar SDK.</summary>
    public ReadOnlyMemory<byte> Xdr => Raw.IsText ? default : Raw.Stored;

    internal RawXdr Raw { get; }

    public static bool operator ==(ScVal? left, ScVal? right) => Equals(left, right);

    public static bool operator !=(ScVal? left, ScVal? right) => !Equals(left, right);

    /// <summary>
    /// Takes any bytes. Those that are no contract value give the kind <see cref="ScValKind.Invalid"/>.
    /// </summary>
    public static ScVal FromXdr(ReadOnlySpan<byte> xdr) => new(new RawXdr(xdr.ToArray()));

    /// <inheritdoc cref="FromXdr"/>
    /// <exception cref="FormatException">The text is not base64.</exception>
    public static ScVal FromBase64(string base64) => new(new RawXdr(Convert.FromBase64String(base64)));

    /// <summary>Reads XDR-JSON (SEP-51), such as <c>{"u32":7}</c>.</summary>
    /// <exception cref="FormatException">The text is not a value in XDR-JSON.</exception>
    public static ScVal FromXdrJson(string json) => new(new RawXdr(ScValParser.FromXdrJson(json)));

    /// <summary>Copies the reader's next value.</summary>
    internal static ScVal Read(ref XdrReader reader) => FromXdr(ScValScanner.ReadValue(ref reader));

    /// <summary>The base64 XDR, as RPC sent it.</summary>
    public string ToBase64() => Raw.ToString();

    /// <summary>
    /// Plain JSON: text as text, integers of 64 bits and more as strings, bytes as hex, void as null.
    /// </summary>
    public string ToJson() => Encoding.UTF8.GetString(PlainJson());

    /// <summary>
    /// Text, addresses, numbers and hex bytes bare, and anything else as <see cref="ToJson"/>. Never throws.
    /// </summary>
    public override string ToString()
    {
        if (Kind == ScValKind.Invalid)
        {
            return $"undecodable XDR ({DecodeError})";
        }

        var json = PlainJson();
        var reader = new Utf8JsonReader(json);
        return reader.Read() && reader.TokenType == JsonTokenType.String
            ? reader.GetString()!
            : Encoding.UTF8.GetString(json);
    }

    /// <summary>Values are equal when their XDR is: a symbol never equals a string, nor a u32 an i128.</summary>
    public bool Equals(ScVal? other) => other is not null && Raw.SameAs(other.Raw);

    public override bool Equals(object? obj) => Equals(obj as ScVal);

    public override int GetHashCode()
    {
        var hash = default(HashCode);
        hash.AddBytes(Raw.Stored.Span);
        return hash.ToHashCode();
    }

    /// <summary>The error for a value that is not what a reader wanted.</summary>
    internal InvalidOperationException Mismatch(string expected) =>
        new($"Expected {expected}, but found {Describe()}.");

    private string Describe() =>
        Kind switch
        {
            ScValKind.Invalid => ToString(),
            ScValKind.Void => "void",
            _ => $"the {XdrJsonText.Kinds[(int)Kind]} {ScValParser.Excerpt(ToString())}",
        };

    private ReadOnlySpan<byte> PlainJson()
    {
        if (Kind == ScValKind.Invalid)
        {
            throw Mismatch("a contract value");
        }

        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, JsonOptions))
        {
            ScValJson.Write(json, Raw.Bytes, ScValForm.Plain);
        }

        return buffer.WrittenSpan;
    }

    internal sealed class Base64Converter : JsonConverter<ScVal>
    {
        public override ScVal Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            new(new RawXdr(reader.GetBytesFromBase64()));

        public override void Write(Utf8JsonWriter writer, ScVal value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(value.Xdr.Span);
    }
}
