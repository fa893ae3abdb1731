using System.Buffers;
using System.Text.Json;
using Ingestor.Queries;

namespace Ingestor.Functions.Export.Forms;

/// <summary>Turns rows into NDJSON, which is most of an export's work, a few pieces at a time on other threads.</summary>
internal sealed class JsonLines<TRow>(ExportBody body, ExportSource<TRow> source) : RowWriter<TRow>
{
    private const int PiecesAhead = 2;

    // About 200 KB of lines, unless one row has more.
    private const int PayloadPerPiece = 48 << 10;
    private const int PayloadPerLine = 64;

    private readonly Stack<ArrayBufferWriter<byte>> spare = new();

    public override string ContentType => "application/x-ndjson";

    public override string FileEnding => "ndjson";

    public override async Task WriteAsync(List<TRow> rows)
    {
        var underWay = new Queue<Task<ArrayBufferWriter<byte>>>();
        for (var next = 0; next < rows.Count || underWay.Count > 0; )
        {
            while (next < rows.Count && underWay.Count <= PiecesAhead)
            {
                var piece = rows.GetRange(next, LengthOfPiece(rows, next));
                var buffer = spare.TryPop(out var used) ? used : new();
                underWay.Enqueue(Task.Run(() => Write(piece, buffer)));
                next += piece.Count;
            }

            var lines = await underWay.Dequeue();
            body.RequireTime();
            await body.SendAsync(lines.WrittenMemory);
            lines.ResetWrittenCount();
            spare.Push(lines);
        }
    }

    public override Task EndAsync() => Task.CompletedTask;

    private int LengthOfPiece(List<TRow> rows, int start)
    {
        var end = start;
        for (var payload = 0; end < rows.Count && payload < PayloadPerPiece; end++)
        {
            payload += source.PayloadBytes(rows[end]) + PayloadPerLine;
        }

        return end - start;
    }

    private ArrayBufferWriter<byte> Write(List<TRow> rows, ArrayBufferWriter<byte> lines)
    {
        using var json = new Utf8JsonWriter(lines, EventJson.WriterOptions with { SkipValidation = true });
        foreach (var row in rows)
        {
            source.WriteJson(json, row);
            json.Flush();
            json.Reset();
            lines.Write("\n"u8);
        }

        return lines;
    }
}
