namespace Ingestor.Functions.Http;

/// <summary>
/// Gives a request that no other function takes the usual headers and a JSON error, instead of the host's empty 404.
/// </summary>
internal static class UnknownRouteFunctions
{
    /// <summary>
    /// Of the routes that match, the Functions host takes the one whose name sorts first. This one matches all, so it
    /// must sort last.
    /// </summary>
    public const string Name = "ZzUnknownRoute";

    [Function(Name), Access(Access.Public)]
    public static async Task Refuse(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "post", "put", "patch", "delete", Route = "{*path}")]
            HttpRequest request
    )
    {
        var segments = (request.Path.Value ?? "").Trim('/').Split('/');
        var verbs = RouteTable
            .Routes.Where(route => !route.IsCatchAll && Fits(route, segments))
            .SelectMany(route => route.Verbs)
            .Distinct()
            .ToList();
        if (verbs.Count == 0 || verbs.Contains(request.Method, StringComparer.OrdinalIgnoreCase))
        {
            throw HttpError.NotFound();
        }

        var allowed = request.HttpContext.Response.Headers.Allow = string.Join(", ", verbs);
        await request.ReplyAsync(
            json => json.WriteString("error", $"this route takes only {allowed}"),
            StatusCodes.Status405MethodNotAllowed
        );
    }

    private static bool Fits(HttpRoute route, string[] segments) =>
        route.Path[1..].Split('/') is var parts
        && parts.Length == segments.Length
        && parts
            .Zip(segments)
            .All(pair =>
                pair.First.StartsWith('{') || pair.First.Equals(pair.Second, StringComparison.OrdinalIgnoreCase)
            );
}
