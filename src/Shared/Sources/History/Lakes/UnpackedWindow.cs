using System.Buffers;
using Ingestor.Stellar.LedgerMeta;
using ZstdSharp;

namespace Ingestor.Sources.History.Lakes;

/// <summary>The next few megabytes of an object, unpacked as they are needed. A frame need not state its size.</summary>
internal ref struct UnpackedWindow
{
    // A busy ledger of mainnet has about 3 MB.
    private const int MaxLedgerBytes = 32 << 20;

    private readonly Decompressor decompressor;
    private ReadOnlySpan<byte> packed;
    private byte[] buffer;
    private long unpacked;

    public UnpackedWindow(Decompressor decompressor, ReadOnlySpan<byte> packed, byte[] buffer)
    {
        this.decompressor = decompressor;
        this.packed = packed;
        this.buffer = buffer;
        decompressor.ResetStream();
        Fill();
    }

    public ReadOnlySpan<byte> Bytes { get; private set; }

    /// <summary>Whether <see cref="Bytes"/> reach to the end of the object.</summary>
    public bool HasEnded { get; private set; }

    public readonly bool CanWiden => !HasEnded && Bytes.Length < MaxLedgerBytes;

    /// <summary>Drops all but the last so many bytes, and unpacks more once those are few.</summary>
    public void Keep(int length)
    {
        Bytes = Bytes[^length..];
        if (!HasEnded && length < buffer.Length / 4)
        {
            Fill();
        }
    }

    /// <summary>Unpacks more, because the ledger at the start does not end within <see cref="Bytes"/>.</summary>
    public void Widen()
    {
        if (!CanWiden)
        {
            throw TooLarge();
        }

        if (Bytes.Length == buffer.Length)
        {
            buffer = GC.AllocateUninitializedArray<byte>(MaxLedgerBytes);
        }

        Fill();
    }

    /// <param name="ledgers">How many the whole object has.</param>
    public void SkipToEnd(long ledgers)
    {
        while (!HasEnded)
        {
            if (unpacked > ledgers * MaxLedgerBytes)
            {
                throw TooLarge();
            }

            Keep(0);
        }
    }

    private static BadLedgerException TooLarge() => new($"it unpacks to more than {MaxLedgerBytes >> 20} MB a ledger");

    private void Fill()
    {
        Bytes.CopyTo(buffer);
        var room = buffer.AsSpan(Bytes.Length);
        var status = decompressor.UnwrapStream(packed, room, out var consumed, out var written);
        if (status == OperationStatus.InvalidData)
        {
            throw new BadLedgerException("it cannot be unpacked: it is damaged, or not zstd");
        }

        if (status == OperationStatus.NeedMoreData && written < room.Length)
        {
            throw new BadLedgerException("it is cut short");
        }

        packed = packed[consumed..];
        unpacked += written;
        Bytes = buffer.AsSpan(0, Bytes.Length + written);
        HasEnded = status == OperationStatus.Done;
    }
}
