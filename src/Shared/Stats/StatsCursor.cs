using System.Buffers.Text;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats;

/// <summary>Where a page of stats starts. It is sent as base64url of a checksum and the compressed members.</summary>
/// <param name="Ledger">The first that has not been counted.</param>
/// <param name="Unfinished">The bucket that earlier pages have begun.</param>
/// <param name="Missed">
/// Ledgers that were not held when earlier pages passed them. A bucket that may include one is not complete, even if
/// they have come since.
/// </param>
internal sealed record StatsCursor(uint Ledger, Bucket? Unfinished, LedgerRange Missed)
{
    // Azure's front end takes a query string of 4,096 characters. The rest is for the filters.
    private const int MaxPackedBytes = 2250;
    private const int MaxBytes = 64 << 10;
    private const int ChecksumBytes = sizeof(uint);

    /// <exception cref="FormatException">The text is no cursor of this question.</exception>
    public static StatsCursor Parse(string text, StatsRequest request)
    {
        var wrong = new FormatException(
            "it must be the next_cursor of an answer with the same interval, sum and group_by"
        );
        var sent = Base64Url.IsValid(text) ? Base64Url.DecodeFromChars(text) : [];
        var data = new byte[MaxBytes];
        if (
            sent.Length <= ChecksumBytes
            || !sent.AsSpan(..ChecksumBytes).SequenceEqual(ChecksumOf(sent.AsSpan(ChecksumBytes), request))
            || !BrotliDecoder.TryDecompress(sent.AsSpan(ChecksumBytes), data, out var length)
        )
        {
            throw wrong;
        }

        try
        {
            using var reader = new BinaryReader(new MemoryStream(data, 0, length));
            return Read(reader, request.Interval);
        }
        catch (Exception cause) when (cause is IOException or ArgumentException)
        {
            throw wrong;
        }
    }

    /// <summary>The text, or <c>null</c> if the unfinished bucket has too many groups for a URL.</summary>
    public string? TryFormat(StatsRequest request)
    {
        using var data = new MemoryStream();
        using var writer = new BinaryWriter(data);
        Write(writer);
        var packed = new byte[MaxPackedBytes];
        if (
            data.Length > MaxBytes
            || !BrotliEncoder.TryCompress(data.ToArray(), packed, out var length, quality: 5, window: 16)
        )
        {
            return null;
        }

        var body = packed.AsSpan(..length);
        return Base64Url.EncodeToString([.. ChecksumOf(body, request), .. body]);
    }

    private static byte[] ChecksumOf(ReadOnlySpan<byte> packed, StatsRequest request) =>
        Crc32.Hash([.. Encoding.UTF8.GetBytes(request.Shape), .. packed]);

    private static StatsCursor Read(BinaryReader reader, Interval interval)
    {
        var ledger = Math.Clamp(reader.ReadUInt32(), 1, LedgerRange.Everything.To);
        var missed = new LedgerRange(reader.ReadUInt32(), reader.ReadUInt32());
        var groups = reader.ReadUInt16();
        if (groups == 0)
        {
            return new(ledger, Unfinished: null, missed);
        }

        var first = new LedgerTime(reader.ReadUInt32(), reader.ReadUInt32());
        var bucket = new Bucket(interval.StartOf(first.ClosedAt), first);
        for (; groups > 0; groups--)
        {
            bucket.Add(reader.ReadBoolean() ? reader.ReadString() : null, Tally.Read(reader));
        }

        return new(ledger, bucket, missed);
    }

    private void Write(BinaryWriter writer)
    {
        writer.Write(Ledger);
        writer.Write(Missed.From);
        writer.Write(Missed.To);
        writer.Write((ushort)(Unfinished?.Groups ?? 0));
        if (Unfinished is null)
        {
            return;
        }

        writer.Write(Unfinished.First.Ledger);
        writer.Write((uint)Unfinished.First.ClosedAt);
        foreach (var (group, tally) in Unfinished.Rows)
        {
            writer.Write(group is not null);
            if (group is not null)
            {
                writer.Write(group);
            }

            tally.Write(writer);
        }
    }
}
