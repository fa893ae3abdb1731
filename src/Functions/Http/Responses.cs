using System.Buffers;
using System.Security.Cryptography;
using System.Text.Json;
using Ingestor.Queries;
using Microsoft.Net.Http.Headers;

namespace Ingestor.Functions.Http;

/// <summary>
/// Whole answers. They are made in memory first, so that a failure on the way can still become an error.
/// </summary>
internal static class Responses
{
    public const string JsonType = "application/json; charset=utf-8";

    /// <param name="writeMembers">Writes the members of the one object that is the body.</param>
    public static Task ReplyAsync(
        this HttpRequest request,
        Action<Utf8JsonWriter> writeMembers,
        int status = StatusCodes.Status200OK
    )
    {
        var body = new ArrayBufferWriter<byte>(4096);
        using (var json = new Utf8JsonWriter(body, EventJson.WriterOptions))
        {
            json.WriteStartObject();
            writeMembers(json);
            json.WriteEndObject();
        }

        return request.ReplyAsync(body.WrittenMemory, JsonType, status);
    }

    /// <summary>
    /// A successful <c>GET</c> carries an ETag, and is answered with 304 if the caller already has it.
    /// </summary>
    public static async Task ReplyAsync(
        this HttpRequest request,
        ReadOnlyMemory<byte> body,
        string contentType,
        int status = StatusCodes.Status200OK
    )
    {
        var response = request.HttpContext.Response;
        var isHead = HttpMethods.IsHead(request.Method);
        response.StatusCode = status;
        if (status == StatusCodes.Status200OK && (isHead || HttpMethods.IsGet(request.Method)))
        {
            // Weak, because compression changes the bytes.
            var tag = new EntityTagHeaderValue(
                $"\"{Convert.ToHexStringLower(SHA256.HashData(body.Span), 0, 12)}\"",
                isWeak: true
            );
            response.Headers.ETag = tag.ToString();
            response.Headers.CacheControl = "private, no-cache";
            if (
                request.Headers.IfNoneMatch.Count > 0
                && request
                    .GetTypedHeaders()
                    .IfNoneMatch.Any(known =>
                        known.Equals(EntityTagHeaderValue.Any) || known.Compare(tag, useStrongComparison: false)
                    )
            )
            {
                response.StatusCode = StatusCodes.Status304NotModified;
                return;
            }
        }

        (response.ContentType, response.ContentLength) = (contentType, body.Length);
        if (!isHead)
        {
            await response.Body.WriteAsync(body, request.HttpContext.RequestAborted);
        }
    }
}
