namespace Ingestor.Functions.Http;

/// <summary>
/// CORS by hand: under the Functions host, ASP.NET Core's middleware would answer a preflight without the function, and
/// that hangs.
/// </summary>
internal static class Cors
{
    public static void AddHeaders(HttpContext http, HttpSettings settings)
    {
        var origin = http.Request.Headers.Origin.ToString();
        var headers = http.Response.Headers;
        if (settings.Origins is not null)
        {
            headers.Vary = "Origin";
        }

        if (settings.Origins is null || settings.Origins.Contains(origin))
        {
            headers.AccessControlAllowOrigin = settings.Origins is null ? "*" : origin;
            headers.AccessControlExposeHeaders =
                $"x-request-id, ETag, Retry-After, Deprecation, Link, X-Complete, X-Ingested-Through, X-Gaps, X-Scope, {WarningsHeader.Name}, Content-Disposition";
        }
    }

    public static Task AnswerPreflightAsync(HttpRequest request)
    {
        var response = request.HttpContext.Response;
        response.StatusCode = StatusCodes.Status204NoContent;
        if (request.Path.StartsWithSegments("/v1/admin"))
        {
            response.Headers.AccessControlAllowOrigin = default;
        }
        else if (response.Headers.AccessControlAllowOrigin.Count > 0)
        {
            // Stellar's SDKs add headers of their own, such as X-Client-Name, so whatever is asked for is allowed.
            var asked = request.Headers.AccessControlRequestHeaders.ToString();
            response.Headers.AccessControlAllowHeaders =
                asked.Length > 0 && asked.All(letter => letter is >= ' ' and <= '~')
                    ? asked
                    : "Authorization, X-Api-Key, Content-Type, Last-Event-ID";
            response.Headers.AccessControlAllowMethods = request.Path.StartsWithSegments("/rpc") ? "POST" : "GET";
            response.Headers.AccessControlMaxAge = "7200";
        }

        return Task.CompletedTask;
    }
}

internal static class CorsFunctions
{
    [Function("Preflight"), Access(Access.Public)]
    public static Task Preflight(
        [HttpTrigger(AuthorizationLevel.Anonymous, "options", Route = "{*path}")] HttpRequest request
    ) => Cors.AnswerPreflightAsync(request);
}
