using System.Text;

namespace Ingestor.Stellar;

/// <summary>
/// A topic or value as RPC sent it. Normally <see cref="Stored"/> is the XDR. Text that was not canonical base64
/// is kept as UTF-8 instead, so that even that comes back byte for byte.
/// </summary>
internal readonly struct RawXdr(ReadOnlyMemory<byte> stored, bool isText = false)
{
    public ReadOnlyMemory<byte> Stored { get; } = stored;

    public bool IsText { get; } = isText;

    /// <summary>The XDR, unchecked. Empty, and so undecodable, when RPC sent something other than base64.</summary>
    public ReadOnlySpan<byte> Bytes => IsText ? default : Stored.Span;

    public bool SameAs(RawXdr other) => IsText == other.IsText && Stored.Span.SequenceEqual(other.Stored.Span);

    /// <summary>The text that RPC sent.</summary>
    public override string ToString() =>
        IsText ? Encoding.UTF8.GetString(Stored.Span) : Convert.ToBase64String(Stored.Span);
}
