using System.Buffers;
using System.Text;
using System.Text.Json;
using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>
/// Ends an answer that has begun as not whole. The pipeline lets it through to the server, which sends what was written
/// and then closes the connection without the last chunk. Aborting would drop the bytes that are still on their way.
/// </summary>
internal sealed class BrokenOffException(string message) : Exception(message);

/// <summary>
/// A body that is sent in pieces. Sending waits for the client, so one that reads slowly never makes a buffer grow.
/// </summary>
/// <param name="cancel">Gives up on a client that does not read.</param>
internal sealed class StreamedBody(HttpResponse response, CancellationToken cancel) : IDisposable
{
    private const int PieceBytes = 32 << 10;

    private readonly ArrayBufferWriter<byte> unsent = new();
    private readonly Utf8JsonWriter json = new(Stream.Null, EventJson.WriterOptions);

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

    public void Dispose() => json.Dispose();
}
