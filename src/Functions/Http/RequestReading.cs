using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Primitives;

namespace Ingestor.Functions.Http;

/// <summary>A request's query string and body, as parameters, JSON or bytes.</summary>
internal static class RequestReading
{
    /// <summary>The request's one set of parameters. Its answer will carry their warnings in a header.</summary>
    public static QueryParameters Parameters(this HttpRequest request)
    {
        var http = request.HttpContext;
        if (http.Features.Get<QueryParameters>() is { } known)
        {
            return known;
        }

        var parameters = new QueryParameters(request.Query)
        {
            Now = http.RequestServices.GetRequiredService<TimeProvider>().GetUtcNow(),
        };
        http.Features.Set(parameters);
        WarningsHeader.AddWhenStarting(http.Response, parameters);
        return parameters;
    }

    /// <summary>The body, without a byte-order mark. One sent in chunks shows its size only while it is read.</summary>
    public static async Task<ReadOnlyMemory<byte>> ReadBodyAsync(this HttpRequest request)
    {
        using var body = new MemoryStream();
        var buffer = new byte[8 << 10];
        for (int count; (count = await request.Body.ReadAsync(buffer, request.HttpContext.RequestAborted)) > 0; )
        {
            body.Write(
                buffer,
                0,
                body.Length + count <= RequestLimits.MaxBodyBytes ? count : throw RequestLimits.BodyTooLarge()
            );
        }

        var bytes = body.GetBuffer().AsMemory(0, (int)body.Length);
        return bytes.Span is [0xEF, 0xBB, 0xBF, ..] ? bytes[3..] : bytes;
    }

    /// <summary>The body as a JSON object, whatever its content type says: <c>curl -d</c> calls it a form.</summary>
    /// <param name="members">All that it may have, so that a misspelt one is not ignored.</param>
    public static async Task<JsonElement> ReadObjectAsync(this HttpRequest request, params string[] members) =>
        ObjectIn(await request.ReadBodyAsync(), members);

    /// <summary>
    /// The same with its members as parameters, so that they are checked as those of a query string are.
    /// </summary>
    public static async Task<QueryParameters> ReadParametersAsync(this HttpRequest request, params string[] members) =>
        new(MembersOf(await request.ReadObjectAsync(members)));

    /// <summary>The same for optional members, which may also be in the query string. There may be no body.</summary>
    public static async Task<QueryParameters> ReadBodyOrQueryAsync(this HttpRequest request, params string[] members)
    {
        var body = await request.ReadBodyAsync();
        var parameters = new QueryParameters([
            .. request.Query,
            .. body.IsEmpty ? [] : MembersOf(ObjectIn(body, members)),
        ]);
        var known = members.Select(ParameterNames.KeyOf).ToList();
        if (request.Query.Keys.FirstOrDefault(name => !known.Contains(ParameterNames.KeyOf(name))) is { } unknown)
        {
            throw new BadParameterException(
                $"'{ScValParser.Excerpt(unknown)}' is no parameter of this route, which takes {string.Join(", ", members)}"
            );
        }

        return parameters;
    }

    /// <summary>Whether a JSON parser gave up at its depth limit, which only its message tells.</summary>
    public static bool IsTooDeep(Exception wrong) =>
        wrong.Message.Contains("maximum configured depth", StringComparison.Ordinal);

    private static JsonElement ObjectIn(ReadOnlyMemory<byte> body, string[] members)
    {
        var wanted = $"a JSON object with {string.Join(", ", members)}";
        try
        {
            var json = JsonElement.Parse(
                body.Span,
                new JsonDocumentOptions { MaxDepth = ScValScanner.MaxDepth + 1, AllowDuplicateProperties = false }
            );
            if (json.ValueKind != JsonValueKind.Object)
            {
                throw new BadParameterException($"the body must be {wanted}");
            }

            if (json.EnumerateObject().Select(member => member.Name).Except(members).FirstOrDefault() is { } unknown)
            {
                throw new BadParameterException(
                    $"the body has the unknown member '{ScValParser.Excerpt(unknown)}'; it must be {wanted}"
                );
            }

            return json;
        }
        catch (Exception wrong) when (wrong is JsonException or InvalidOperationException)
        {
            throw new BadParameterException(
                IsTooDeep(wrong) ? ScValScanner.TooDeep : $"the body is not valid JSON; it must be {wanted}"
            );
        }
    }

    private static Dictionary<string, StringValues> MembersOf(JsonElement body)
    {
        try
        {
            return body.EnumerateObject()
                .Where(member => member.Value.ValueKind != JsonValueKind.Null)
                .ToDictionary(
                    member => member.Name,
                    member => new StringValues(
                        member.Value.ValueKind == JsonValueKind.Array
                            ? [.. member.Value.EnumerateArray().Select(item => item.ToString())]
                            : new[] { member.Value.ToString() }
                    )
                );
        }
        catch (InvalidOperationException)
        {
            throw new BadParameterException("the body holds text that is not valid Unicode");
        }
    }
}
