using System.Buffers;
using System.Buffers.Text;
using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>Decodes many small values into shared arrays, instead of an array each.</summary>
internal sealed class Base64Buffer
{
    // Below the size at which an array goes to the large object heap.
    private const int ArrayBytes = 64 << 10;

    private Memory<byte> free;

    /// <summary>Text that would not encode back to itself is kept as it is, so that nothing is lost.</summary>
    public RawXdr Decode(ReadOnlySpan<byte> text)
    {
        var room = Base64.GetMaxDecodedFromUtf8Length(text.Length);
        if (room > free.Length)
        {
            free = GC.AllocateUninitializedArray<byte>(Math.Max(room, ArrayBytes));
        }

        var status = Base64.DecodeFromUtf8(text, free.Span, out _, out var length);
        if (status != OperationStatus.Done || !IsCanonical(text, free.Span[..length]))
        {
            return new RawXdr(text.ToArray(), isText: true);
        }

        var xdr = free[..length];
        free = free[length..];
        return new RawXdr(xdr);
    }

    // The decoder lets blanks and stray bits in the last digit pass.
    private static bool IsCanonical(ReadOnlySpan<byte> text, ReadOnlySpan<byte> bytes)
    {
        Span<byte> tail = stackalloc byte[4];
        Base64.EncodeToUtf8(bytes[^(bytes.Length % 3)..], tail, out _, out var written);
        return text.Length == Base64.GetMaxEncodedToUtf8Length(bytes.Length) && text.EndsWith(tail[..written]);
    }
}
