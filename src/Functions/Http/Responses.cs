using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.Net.Http.Headers;

namespace Ingestor.Functions.Http;

/// <summary>
/// Whole answers. They are made before they begin, so that a failure on the way can still become an error. A successful
/// <c>GET</c> carries an ETag, and is answered with 304 if the caller already has it.
/// </summary>
internal static class Responses
{
    public const string JsonType = "application/json; charset=utf-8";
    public const int PieceBytes = 64 << 10;

    // An answer holds memory that others may be waiting for, so a client that takes no piece for this long is dropped.
    private static readonly TimeSpan LongestStall = TimeSpan.FromSeconds(30);

    /// <param name="writeMembers">
    /// Writes the members of the one object that is the body. For a large body it runs twice, and must write the same.
    /// </param>
    public static async Task ReplyAsync(
        this HttpRequest request,
        Action<Utf8JsonWriter> writeMembers,
        int status = StatusCodes.Status200OK
    )
    {
        var body = new JsonBody(writeMembers);
        if (BeginReply(request, status, JsonType, body.Length, () => body.Sha256))
        {
            await body.SendAsync(request.HttpContext.Response);
        }
    }

    public static async Task ReplyAsync(
        this HttpRequest request,
        ReadOnlyMemory<byte> body,
        string contentType,
        int status = StatusCodes.Status200OK
    )
    {
        if (BeginReply(request, status, contentType, body.Length, () => SHA256.HashData(body.Span)))
        {
            await request.HttpContext.Response.SendAsync(body);
        }
    }

    /// <summary>Sends a piece at a time, because the server copies all that it is given at once.</summary>
    public static async Task SendAsync(this HttpResponse response, ReadOnlyMemory<byte> bytes)
    {
        using var stalled = CancellationTokenSource.CreateLinkedTokenSource(response.HttpContext.RequestAborted);
        for (var start = 0; start < bytes.Length; start += PieceBytes)
        {
            stalled.CancelAfter(LongestStall);
            var piece = bytes.Slice(start, Math.Min(PieceBytes, bytes.Length - start));
            await response.Body.WriteAsync(piece, stalled.Token);
        }
    }

    /// <summary>Sets the status and the headers, and returns whether a body is to follow.</summary>
    private static bool BeginReply(HttpRequest request, int status, string contentType, long length, Func<byte[]> hash)
    {
        var response = request.HttpContext.Response;
        var isHead = HttpMethods.IsHead(request.Method);
        response.StatusCode = status;
        if (status == StatusCodes.Status200OK && (isHead || HttpMethods.IsGet(request.Method)))
        {
            // Weak, because compression changes the bytes.
            var tag = new EntityTagHeaderValue($"\"{Convert.ToHexStringLower(hash(), 0, 12)}\"", isWeak: true);
            response.Headers.ETag = tag.ToString();
            response.Headers.CacheControl = "private, no-cache";
            if (CallerHas(request, tag))
            {
                response.StatusCode = StatusCodes.Status304NotModified;
                return false;
            }
        }

        response.ContentType = contentType;
        response.ContentLength = length;
        return !isHead;
    }

    private static bool CallerHas(HttpRequest request, EntityTagHeaderValue tag)
    {
        if (request.Headers.IfNoneMatch.Count == 0)
        {
            return false;
        }

        var known = request.GetTypedHeaders().IfNoneMatch;
        return known.Any(one => one.Equals(EntityTagHeaderValue.Any) || one.Compare(tag, useStrongComparison: false));
    }
}
