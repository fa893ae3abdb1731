using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace Ingestor.Stellar;

/// <summary>
/// What one topic of an event must be: anything, one value, or a word as either a symbol or a string. A lookup's
/// segment may take further values.
/// </summary>
internal sealed class TopicSegment : IEquatable<TopicSegment>
{
    private readonly byte[][] values;
    private readonly string canonical;

    private TopicSegment(string canonical, params byte[][] values)
    {
        this.canonical = canonical;
        this.values = values;
    }

    /// <summary><c>*</c>: any one topic.</summary>
    public static TopicSegment Any { get; } = new("*");

    /// <summary><c>**</c>: all remaining topics, if there are any.</summary>
    public static TopicSegment Rest { get; } = new("**");

    /// <summary>True for both <see cref="Any"/> and <see cref="Rest"/>.</summary>
    public bool IsWildcard => values.Length == 0;

    public bool IsRest => ReferenceEquals(this, Rest);

    /// <summary>The XDR values that match. Empty for a wildcard.</summary>
    public IReadOnlyList<byte[]> Values => values;

    /// <summary>The word, if it was written as one and so names no kind of value.</summary>
    public string? BareWord { get; private init; }

    /// <summary>The address, if it was written as a bare strkey.</summary>
    public ScAddress? BareAddress { get; private init; }

    /// <summary>Matches one value, which the caller has checked.</summary>
    public static TopicSegment Exactly(byte[] xdr)
    {
        var reader = new XdrReader(xdr);
        var isAddress = reader.ReadKind() == ScValKind.Address && ScValScanner.FindError(xdr) is null;
        return new TopicSegment(isAddress ? ScAddress.Read(ref reader).ToString() : Convert.ToBase64String(xdr), xdr);
    }

    /// <summary>
    /// Reads <c>*</c>, <c>**</c>, an address, XDR-JSON, base64 XDR or a bare word, with any blanks or quotes around it.
    /// Throws a <see cref="FormatException"/> for text that is probably a mistake, since it would silently match
    /// nothing.
    /// </summary>
    public static TopicSegment Parse(string text)
    {
        text = text.Trim();

        // XDR-JSON writes two kinds as bare strings, so their quotes are not decoration.
        while (
            text is not ("\"void\"" or "\"ledger_key_contract_instance\"")
            && TopicSyntax.TryUnquote(text, out var inner)
        )
        {
            text = inner;
        }

        return text switch
        {
            "" => throw new FormatException("a topic segment is empty; write * for any topic"),
            "*" => Any,
            "**" => Rest,
            ['{' or '[' or '"', ..] => Exactly(ScValParser.FromXdrJson(text)),
            _ when ScAddress.TryParse(text, out var address) => Address(address),
            _ when FromBase64(text) is { } xdr => Exactly(xdr),
            _ when StrKey.LooksLikeAddress(text) && !text.All(char.IsAsciiHexDigit) => throw NoWord(
                text,
                "looks like an address, but its checksum or length is wrong"
            ),
            _ when text.Contains('*') => throw NoWord(text, "has a * in it, but a wildcard must be a whole segment"),
            ['\'', ..] or [.., '}' or '"'] => throw NoWord(text, "has an unmatched quote or brace"),
            _ => Word(text),
        };
    }

    /// <summary>
    /// This segment with more values, for a lookup. Its text is not one that <see cref="Parse"/> reads back, so it must
    /// never be stored.
    /// </summary>
    public TopicSegment Or(IReadOnlyList<byte[]> others) =>
        others.Count == 0 ? this : new($"~{canonical}", [.. others, .. values]);

    public bool Matches(RawXdr topic) => IsWildcard || Holds(topic.Bytes);

    /// <summary>True if whatever matches the other segment matches this one.</summary>
    public bool Covers(TopicSegment other) =>
        IsWildcard ? IsRest || !other.IsRest : !other.IsWildcard && other.values.All(value => Holds(value));

    /// <summary>True if some topic matches both.</summary>
    public bool Overlaps(TopicSegment other) =>
        IsWildcard || other.IsWildcard || other.values.Any(value => Holds(value));

    public bool Equals(TopicSegment? other) => canonical == other?.canonical;

    public override bool Equals(object? obj) => Equals(obj as TopicSegment);

    public override int GetHashCode() => canonical.GetHashCode(StringComparison.Ordinal);

    /// <summary>
    /// The one text for this segment, free of separators, that <see cref="Parse"/> reads back. It is stored: never
    /// change it.
    /// </summary>
    public override string ToString() => canonical;

    /// <summary>Matches a symbol or a string with this text.</summary>
    public static TopicSegment Word(string word)
    {
        var utf8 = Encoding.UTF8.GetBytes(word);
        var canonical = word.All(IsBare) ? word : $"\"{string.Concat(Encoding.UTF8.GetString(utf8).Select(Quote))}\"";
        byte[][] texts =
            utf8.Length <= ScValScanner.MaxSymbolLength
                ? [ScValParser.Symbol(word), ScValParser.String(word)]
                : [ScValParser.String(word)];
        return new(canonical, texts) { BareWord = word };

        static bool IsBare(char letter) =>
            char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.' or ':' or '/';

        static string Quote(char letter) =>
            IsBare(letter) || letter == ' '
                ? $"{letter}"
                : string.Create(CultureInfo.InvariantCulture, $"\\u{(int)letter:x4}");
    }

    public static TopicSegment Address(ScAddress address)
    {
        var xdr = address.WriteTo(new XdrWriter().Kind(ScValKind.Address)).ToArray();
        return new(address.ToString(), xdr) { BareAddress = address };
    }

    private static byte[]? FromBase64(string text)
    {
        // Every value starts with three zero bytes. A + that was not escaped in a URL arrives as a blank.
        var base64 = text.Replace(' ', '+').PadRight((text.Length + 3) & ~3, '=');
        if (!text.StartsWith("AAAA", StringComparison.Ordinal) || !Base64.IsValid(base64))
        {
            return null;
        }

        var xdr = Convert.FromBase64String(base64);
        return ScValScanner.FindError(xdr) switch
        {
            null => xdr,
            var cause when text.EndsWith('=') || text.Length > ScValScanner.MaxSymbolLength => throw NoWord(
                text,
                $"looks like base64 XDR, but {cause}"
            ),
            _ => null,
        };
    }

    private static FormatException NoWord(string text, string why) =>
        new($"'{ScValParser.Excerpt(text)}' {why}; to match it as text, write {{\"string\":\"...\"}}");

    private bool Holds(ReadOnlySpan<byte> xdr)
    {
        foreach (var value in values)
        {
            if (xdr.SequenceEqual(value))
            {
                return true;
            }
        }

        return false;
    }
}
