using Ingestor.Queries;

namespace Ingestor.Functions.Export;

/// <summary>An export's body, which keeps to the time limits.</summary>
/// <param name="ending">Cancelled when the export must end.</param>
internal sealed class ExportBody(HttpResponse response, StreamedBody body, TimeProvider time, CancellationToken ending)
{
    private readonly DateTimeOffset startedAt = time.GetUtcNow();
    private DateTimeOffset? sentAt;

    /// <summary>How long the client has heard nothing.</summary>
    public TimeSpan Silence => time.GetUtcNow() - (sentAt ?? startedAt);

    /// <inheritdoc cref="StreamedBody.IsFull"/>
    public bool IsFull => body.IsFull;

    public void Write(string text) => body.Write(text);

    /// <inheritdoc cref="StreamedBody.SendAsync()"/>
    public async Task SendAsync()
    {
        await body.SendAsync();
        sentAt = time.GetUtcNow();
    }

    /// <inheritdoc cref="StreamedBody.SendAsync(ReadOnlyMemory{byte})"/>
    public async Task SendAsync(ReadOnlyMemory<byte> piece)
    {
        await body.SendAsync(piece);
        sentAt = time.GetUtcNow();
    }

    /// <summary>Ask before more work. An export that has none left ends whole, however late.</summary>
    public void RequireTime()
    {
        ending.ThrowIfCancellationRequested();
        if (response.HasStarted && time.GetUtcNow() - startedAt >= Downloads.Lifetime)
        {
            throw new QueryTooLargeException($"it reached the limit of {Downloads.Lifetime.TotalMinutes} minutes");
        }
    }
}
