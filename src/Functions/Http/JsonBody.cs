using System.Buffers;
using System.Security.Cryptography;
using System.Text.Json;
using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>
/// A JSON object whose length and hash are known before any of it is sent. An ordinary one is kept in memory. A large
/// one is not: it is written once to measure it, and once more as the client takes it.
/// </summary>
internal sealed class JsonBody
{
    private const int MaxKeptBytes = 2 << 20;

    private readonly Action<Utf8JsonWriter> writeMembers;
    private ArrayBufferWriter<byte>? kept = new();

    /// <param name="writeMembers">It must write the same each time.</param>
    public JsonBody(Action<Utf8JsonWriter> writeMembers)
    {
        this.writeMembers = writeMembers;
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        WriteInPieces(piece =>
        {
            hash.AppendData(piece.Span);
            Length += piece.Length;
            kept = Length <= MaxKeptBytes ? kept : null;
            kept?.Write(piece.Span);
        });
        Sha256 = hash.GetHashAndReset();
    }

    public long Length { get; private set; }

    public byte[] Sha256 { get; }

    public Task SendAsync(HttpResponse response)
    {
        if (kept is not null)
        {
            return response.SendAsync(kept.WrittenMemory);
        }

        // A JSON writer cannot await, so it gets a thread of its own on which to wait for the client.
        return Task.Factory.StartNew(
            () => WriteInPieces(piece => response.SendAsync(piece).GetAwaiter().GetResult()),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
    }

    private void WriteInPieces(Action<ReadOnlyMemory<byte>> take)
    {
        using var pieces = new PieceWriter(take);
        using var json = new Utf8JsonWriter(pieces, EventJson.WriterOptions);
        json.WriteStartObject();
        writeMembers(json);
        json.WriteEndObject();
    }

    /// <summary>Hands on each piece that is written, and then uses its buffer for the next.</summary>
    private sealed class PieceWriter(Action<ReadOnlyMemory<byte>> take) : IBufferWriter<byte>, IDisposable
    {
        private byte[] buffer = ArrayPool<byte>.Shared.Rent(Responses.PieceBytes);

        public void Advance(int count) => take(buffer.AsMemory(0, count));

        public Memory<byte> GetMemory(int sizeHint = 0)
        {
            if (sizeHint > buffer.Length)
            {
                var larger = ArrayPool<byte>.Shared.Rent(sizeHint);
                ArrayPool<byte>.Shared.Return(buffer);
                buffer = larger;
            }

            return buffer;
        }

        public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

        public void Dispose() => ArrayPool<byte>.Shared.Return(buffer);
    }
}
