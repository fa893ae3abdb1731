using Microsoft.Net.Http.Headers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>The archive as a Stellar RPC node, for Stellar's SDKs and for other ingestors.</summary>
internal sealed class JsonRpcFunctions(JsonRpcServer server)
{
    [Function("Rpc")]
    public async Task Call([HttpTrigger(AuthorizationLevel.Anonymous, "post", Route = "rpc")] HttpRequest request)
    {
        if (!IsJson(request.ContentType))
        {
            throw new HttpError(
                StatusCodes.Status415UnsupportedMediaType,
                "the Content-Type must be application/json, in UTF-8"
            );
        }

        var (status, body) = await server.AnswerAsync(
            await request.ReadBodyAsync(),
            ErrorDataFor(request),
            request.HttpContext.RequestAborted
        );
        if (body.IsEmpty)
        {
            request.HttpContext.Response.StatusCode = status;
            return;
        }

        await request.ReplyAsync(body, Responses.JsonType, status);
    }

    // These two SDKs type error.data as a string, and cannot read a reply in which it is an object.
    private static ErrorData ErrorDataFor(HttpRequest request) =>
        request.Headers["X-Client-Name"].Any(name => name is "py-stellar-base" or "java-stellar-sdk")
            ? ErrorData.TextOnly
            : ErrorData.TextOrObject;

    private static bool IsJson(string? contentType) =>
        MediaTypeHeaderValue.TryParse(contentType, out var type)
        && type.MediaType.Equals("application/json", StringComparison.OrdinalIgnoreCase)
        && HeaderUtilities.RemoveQuotes(type.Charset).ToString().ToUpperInvariant() is "" or "UTF-8" or "UTF8";
}
