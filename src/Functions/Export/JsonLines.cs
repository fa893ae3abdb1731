using System.Buffers;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export;

/// <summary>Turns events into NDJSON, which is most of an export's work, a few pieces at a time on other threads.</summary>
internal sealed class JsonLines
{
    private const int PiecesAhead = 2;

    // About 200 KB of lines, unless one event has more.
    private const int PayloadPerPiece = 48 << 10;
    private const int PayloadPerLine = 64;

    private readonly Stack<ArrayBufferWriter<byte>> spare = new();

    /// <param name="send">Gets the pieces in order. Each is used again once it has returned.</param>
    public async Task WriteAsync(List<ChainEvent> events, EventJson form, Func<ReadOnlyMemory<byte>, Task> send)
    {
        var underWay = new Queue<Task<ArrayBufferWriter<byte>>>();
        for (var next = 0; next < events.Count || underWay.Count > 0; )
        {
            while (next < events.Count && underWay.Count <= PiecesAhead)
            {
                var piece = events.GetRange(next, LengthOfPiece(events, next));
                var buffer = spare.TryPop(out var used) ? used : new();
                underWay.Enqueue(Task.Run(() => Write(piece, form, buffer)));
                next += piece.Count;
            }

            var lines = await underWay.Dequeue();
            await send(lines.WrittenMemory);
            lines.ResetWrittenCount();
            spare.Push(lines);
        }
    }

    private static int LengthOfPiece(List<ChainEvent> events, int start)
    {
        var end = start;
        for (var payload = 0; end < events.Count && payload < PayloadPerPiece; end++)
        {
            payload += events[end].PayloadBytes + PayloadPerLine;
        }

        return end - start;
    }

    private static ArrayBufferWriter<byte> Write(List<ChainEvent> events, EventJson form, ArrayBufferWriter<byte> lines)
    {
        using var json = new Utf8JsonWriter(lines, EventJson.WriterOptions with { SkipValidation = true });
        foreach (var e in events)
        {
            form.Write(json, e);
            json.Flush();
            json.Reset();
            lines.Write("\n"u8);
        }

        return lines;
    }
}
