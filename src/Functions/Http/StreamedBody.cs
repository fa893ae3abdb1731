using System.Buffers;
using System.Text;
using System.Text.Json;
using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>
/// A body that is sent in pieces. Sending waits for the client, so one that reads slowly never makes a buffer grow.
/// </summary>
/// <param name="cancel">Gives up on a client that does not read.</param>
internal sealed class StreamedBody(HttpResponse response, CancellationToken cancel) : IDisposable
{
    private const int PieceBytes = 32 << 10;

    // What the server may keep of a buffer for the chunk's own length.
    private const int Framing = 16;

    private readonly Utf8JsonWriter json = new(Stream.Null, EventJson.WriterOptions);
    private ArrayBufferWriter<byte> unsent = new();

    /// <summary>Whether it is time to send.</summary>
    public bool IsFull => unsent.WrittenCount >= PieceBytes;

    public void Write(ReadOnlySpan<byte> utf8) => unsent.Write(utf8);

    public void Write(string text) => Encoding.UTF8.GetBytes(text, unsent);

    /// <summary>One JSON value, on one line.</summary>
    public void WriteJson<T>(T value, Action<Utf8JsonWriter, T> write)
    {
        json.Reset(unsent);
        write(json, value);
        json.Flush();
    }

    /// <summary>Sends what has been written. With nothing written, the answer does not begin.</summary>
    public async Task SendAsync()
    {
        if (unsent.WrittenCount > 0)
        {
            await response.Body.WriteAsync(unsent.WrittenMemory, cancel);
            await response.Body.FlushAsync(cancel);
            unsent.ResetWrittenCount();
        }
    }

    /// <summary>Sends a large piece from elsewhere, after all that has been written.</summary>
    public async Task SendAsync(ReadOnlyMemory<byte> piece)
    {
        await SendAsync();
        await response.StartAsync(cancel);

        // Asking for all the room at once saves the server cutting it into hundreds of small buffers.
        while (!piece.IsEmpty)
        {
            var room = response.BodyWriter.GetMemory(piece.Length + Framing);
            var length = Math.Min(room.Length, piece.Length);
            piece[..length].CopyTo(room);
            response.BodyWriter.Advance(length);
            piece = piece[length..];
        }

        await response.BodyWriter.FlushAsync(cancel);
    }

    /// <summary>Gives up a buffer that has grown, for a body that is about to be idle.</summary>
    public void Shrink()
    {
        if (unsent.WrittenCount == 0 && unsent.Capacity > PieceBytes)
        {
            unsent = new();
            json.Reset(unsent);
        }
    }

    public void Dispose() => json.Dispose();
}
