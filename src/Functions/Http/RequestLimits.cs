using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Http;

/// <summary>Reads a request's input within the limits.</summary>
internal static class RequestLimits
{
    public const int MaxQueryBytes = 16 << 10;
    private const int MaxBodyBytes = 512 << 10;

    public static void Check(HttpRequest request)
    {
        // The length counts the question mark.
        if (request.QueryString.Value?.Length > MaxQueryBytes + 1)
        {
            throw new BadParameterException($"the query string is over the limit of {MaxQueryBytes >> 10} KiB");
        }

        if (request.ContentLength > MaxBodyBytes)
        {
            throw BodyTooLarge();
        }
    }

    public static QueryParameters Parameters(this HttpRequest request) => new(request.Query);

    /// <summary>The body, without a byte-order mark. One sent in chunks shows its size only while it is read.</summary>
    public static async Task<ReadOnlyMemory<byte>> ReadBodyAsync(this HttpRequest request)
    {
        using var body = new MemoryStream();
        var buffer = new byte[8 << 10];
        for (int count; (count = await request.Body.ReadAsync(buffer, request.HttpContext.RequestAborted)) > 0;)
        {
            body.Write(buffer, 0, body.Length + count <= MaxBodyBytes ? count : throw BodyTooLarge());
        }

        var bytes = body.GetBuffer().AsMemory(0, (int)body.Length);
        return bytes.Span is [0xEF, 0xBB, 0xBF, ..] ? bytes[3..] : bytes;
    }

    /// <summary>The body as a JSON object, whatever its content type says: <c>curl -d</c> calls it a form.</summary>
    /// <param name="members">All that it may have, so that a misspelt one is not ignored.</param>
    public static async Task<JsonElement> ReadObjectAsync(this HttpRequest request, params string[] members)
    {
        var body = await request.ReadBodyAsync();
        var wanted = $"a JSON object with {string.Join(", ", members)}";
        try
        {
            var json = JsonElement.Parse(body.Span, new JsonDocumentOptions { MaxDepth = ScValScanner.MaxDepth + 1, AllowDuplicateProperties = false });
            return json.ValueKind != JsonValueKind.Object ? throw new BadParameterException($"the body must be {wanted}")
                : json.EnumerateObject().Select(member => member.Name).FirstOrDefault(name => !members.Contains(name)) is { } unknown
                    ? throw new BadParameterException($"the body has the unknown member '{ScValParser.Excerpt(unknown)}'; it must be {wanted}")
                    : json;
        }
        catch (Exception wrong) when (wrong is JsonException or InvalidOperationException)
        {
            throw new BadParameterException(wrong.Message.Contains("maximum configured depth", StringComparison.Ordinal)
                ? ScValScanner.TooDeep
                : $"the body is not valid JSON; it must be {wanted}");
        }
    }

    /// <summary>The same with its members as parameters, so that they are checked as those of a query string are.</summary>
    public static async Task<QueryParameters> ReadParametersAsync(this HttpRequest request, params string[] members)
    {
        var body = await request.ReadObjectAsync(members);
        try
        {
            return new(body.EnumerateObject().ToDictionary(member => member.Name, member => new Microsoft.Extensions.Primitives.StringValues(
                member.Value.ValueKind == JsonValueKind.Array ? [.. member.Value.EnumerateArray().Select(item => item.ToString())] : new[] { member.Value.ToString() })));
        }
        catch (InvalidOperationException)
        {
            throw new BadParameterException("the body holds text that is not valid Unicode");
        }
    }

    private static HttpError BodyTooLarge() => new(StatusCodes.Status413PayloadTooLarge, $"the request body is over the limit of {MaxBodyBytes >> 10} KiB");
}
