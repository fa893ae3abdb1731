using System.Buffers.Binary;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Ingestor.Sources.History.Lakes;

/// <param name="Named">The ledgers in the object's name.</param>
internal sealed record BatchRequest(LedgerRange Named, LedgerRange Wanted, LedgerQuestion Question);

/// <summary>Turns objects into ledgers, one object at a time, in a buffer that does not grow with the object.</summary>
internal sealed class Unpacker : IDisposable
{
    private const int BufferBytes = 8 << 20;

    // Ledgers pack to about an eighth, so an object that is this much smaller than the buffer very likely fits it.
    private const int HighRatio = 12;

    // A frame may ask for a window of up to 2 GB. Exporters use 8 MB.
    private const int MaxWindowBits = 26;

    // What one pass takes from a large batch. The rest takes further passes, so that memory stays flat.
    private const int MaxEventsPerPass = 50_000;
    private const int MaxBytesPerPass = 16 << 20;

    private readonly Decompressor decompressor = new();
    private readonly byte[] buffer = GC.AllocateUninitializedArray<byte>(BufferBytes);

    public Unpacker() => decompressor.SetParameter(ZSTD_dParameter.ZSTD_d_windowLogMax, MaxWindowBits);

    /// <summary>The wanted ledgers that an object has, or the first of them if they hold very much.</summary>
    /// <exception cref="BadLedgerException">The object is damaged, too large or misplaced.</exception>
    public List<LedgerContents> Read(ReadOnlySpan<byte> packed, BatchRequest request)
    {
        if (TryUnpackWhole(packed) is { } length)
        {
            var batch = buffer.AsSpan(0, length);
            RequirePlace(batch, request.Named);
            return LedgerMetaReader.ReadBatch(batch, request.Wanted, request.Question);
        }

        var window = new UnpackedWindow(decompressor, packed, buffer);
        return ReadInTurn(ref window, request);
    }

    public void Dispose() => decompressor.Dispose();

    /// <summary>The first object of a lake starts later than its name says, so part of the name's range will do.</summary>
    private static void RequirePlace(ReadOnlySpan<byte> batch, LedgerRange named)
    {
        if (batch.Length < 2 * sizeof(uint))
        {
            throw new BadLedgerException("it is empty");
        }

        var held = new LedgerRange(
            BinaryPrimitives.ReadUInt32BigEndian(batch),
            BinaryPrimitives.ReadUInt32BigEndian(batch[sizeof(uint)..])
        );
        if (!named.Contains(held.From) || !named.Contains(held.To))
        {
            throw new BadLedgerException($"it is misplaced, and holds ledgers {held}");
        }
    }

    private static List<LedgerContents> ReadInTurn(ref UnpackedWindow window, BatchRequest request)
    {
        RequirePlace(window.Bytes, request.Named);
        var start = new XdrReader(window.Bytes);
        var held = LedgerMetaReader.ReadBatchRange(ref start);
        window.Keep(start.Remaining.Length);

        var ledgers = new List<LedgerContents>();
        var events = 0;
        var bytes = 0L;
        for (var sequence = held.From; sequence <= Math.Min(held.To, request.Wanted.To); sequence++)
        {
            var ledger = ReadNext(ref window, held, sequence, request);
            if (request.Wanted.Contains(sequence))
            {
                ledgers.Add(ledger);
                events += ledger.Events.Count;
                bytes += PartBuilder.BytesOf(ledger);
            }

            if (events >= MaxEventsPerPass || bytes >= MaxBytesPerPass)
            {
                break;
            }
        }

        // Only the checksum at the frame's end covers what no hash does.
        window.SkipToEnd(held.Length);
        return ledgers;
    }

    private static LedgerContents ReadNext(
        ref UnpackedWindow window,
        LedgerRange held,
        uint sequence,
        BatchRequest request
    )
    {
        while (sequence == held.To && !window.HasEnded)
        {
            window.Widen();
        }

        while (true)
        {
            try
            {
                var reader = new XdrReader(window.Bytes);
                var ledger = LedgerMetaReader.ReadInBatch(ref reader, held, sequence, request.Wanted, request.Question);
                window.Keep(reader.Remaining.Length);
                return ledger;
            }
            catch (BadLedgerException) when (window.CanWiden)
            {
                // It may only go on beyond the window.
                window.Widen();
            }
        }
    }

    /// <summary>Unpacking in one go spares a copy. Whatever is wrong with an object is found out in turn.</summary>
    private int? TryUnpackWhole(ReadOnlySpan<byte> packed)
    {
        try
        {
            var mayFit = packed.Length <= BufferBytes / HighRatio;
            return mayFit && decompressor.TryUnwrap(packed, buffer.AsSpan(), out var length) ? length : null;
        }
        catch (ZstdException)
        {
            return null;
        }
    }
}
