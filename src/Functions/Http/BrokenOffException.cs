namespace Ingestor.Functions.Http;

/// <summary>
/// Ends an answer that has begun as not whole. Where it can, the pipeline lets it through to the server, which sends
/// what was written and then closes the connection without the last chunk.
/// </summary>
internal sealed class BrokenOffException(string message) : Exception(message)
{
    // The Functions host adds it to each request that it passes on.
    private const string InvocationHeader = "x-ms-invocation-id";

    // A reset drops the bytes that are still on their way, so they get this long to arrive.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Whether the client would miss the last chunk. HTTP/1.0 has no chunks, so there a closed connection passes for
    /// the end. The Functions host does not say which version its client speaks.
    /// </summary>
    public static bool IsSeenByClientOf(HttpRequest request) =>
        !HttpProtocol.IsHttp10(request.Protocol) && !request.Headers.ContainsKey(InvocationHeader);

    /// <summary>Any client sees this as a failure, and the Functions host passes it on.</summary>
    public static async Task ResetConnectionAsync(HttpContext http)
    {
        await Task.Delay(Grace, http.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        http.Abort();
    }
}
