namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Copies many small values into a few arrays, which the collector moves far faster than one for each.</summary>
internal sealed class SharedCopies
{
    private const int MaxArrayBytes = 16 << 10;

    private Memory<byte> room;
    private int copied;

    public ReadOnlyMemory<byte> Of(ReadOnlySpan<byte> value)
    {
        if (room.Length < value.Length)
        {
            // It grows with what has been copied, so a few values do not keep a large array alive.
            room = GC.AllocateUninitializedArray<byte>(Math.Max(value.Length, Math.Min(copied / 2, MaxArrayBytes)));
        }

        var copy = room[..value.Length];
        value.CopyTo(copy.Span);
        room = room[value.Length..];
        copied += value.Length;
        return copy;
    }
}
