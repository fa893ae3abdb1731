namespace Ingestor.Functions.Http;

/// <summary>Ends a request with this status and <c>{"error": message}</c>.</summary>
internal sealed class HttpError(int status, string message) : Exception(message)
{
    public int Status => status;

    /// <summary>How long the caller should wait before it sends the request again.</summary>
    public TimeSpan? RetryAfter { get; init; }

    public static HttpError NotFound(string message = "not found") => new(StatusCodes.Status404NotFound, message);
}
