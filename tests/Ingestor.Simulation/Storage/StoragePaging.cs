using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>The short and empty pages that Azure may serve at any time, and Azurite never does.</summary>
internal static class StoragePaging
{
    // Marks the tokens of an empty page. What follows it is the token that the query came with, if any.
    private const string Mark = "empty!";

    private static readonly string[] Tokens = ["NextPartitionKey", "NextRowKey"];

    public static bool FollowsEmptyPage(HttpRequest request) =>
        request.Query[Tokens[0]].ToString().StartsWith(Mark, StringComparison.Ordinal);

    public static Task SendEmptyPageAsync(HttpContext http)
    {
        foreach (var token in Tokens)
        {
            http.Response.Headers[$"x-ms-continuation-{token}"] = Mark + Unmarked(http.Request, token);
        }

        http.Response.ContentType = "application/json;odata=minimalmetadata";
        return http.Response.WriteAsync("""{"value":[]}""");
    }

    /// <summary>
    /// The query to pass on, with Azurite's own tokens and at most this page size. Signatures do not cover it.
    /// </summary>
    public static string Rewrite(HttpRequest request, string target, int top)
    {
        var parts = target.Split('?', 2);
        var kept = parts
            .Skip(1)
            .SelectMany(query => query.Split('&'))
            .Where(pair =>
                Uri.UnescapeDataString(pair.Split('=')[0]) is var name && name != "$top" && !Tokens.Contains(name)
            );
        var tokens = Tokens
            .Where(token => Unmarked(request, token) != "")
            .Select(token => $"{token}={Uri.EscapeDataString(Unmarked(request, token))}");
        return $"{parts[0]}?{string.Join('&', [.. kept, .. tokens, $"$top={top}"])}";
    }

    private static string Unmarked(HttpRequest request, string token) =>
        request.Query[token].ToString().Replace(Mark, "");
}
