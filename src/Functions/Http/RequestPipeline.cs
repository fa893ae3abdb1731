using System.Reflection;
using Ingestor.Archive.Storage;
using Ingestor.Functions.Telemetry;
using Ingestor.Queries;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Http;

/// <summary>
/// What surrounds every HTTP function: headers, keys, limits and errors. Both hosts call it, so neither can leave a
/// route open.
/// </summary>
internal sealed partial class RequestPipeline(
    HttpSettings settings,
    RequestMetrics metrics,
    ILogger<RequestPipeline> log
)
{
    private const string RequestId = "x-request-id";
    private const string RetryAfterSeconds = "5";

    public async Task RunAsync(HttpContext http, HttpRoute route, Func<Task> function)
    {
        var requestId =
            http.Request.Headers[RequestId] is [{ Length: > 0 and <= 128 } sent]
            && sent.All(letter => letter is > ' ' and <= '~')
                ? sent
                : Guid.NewGuid().ToString();
        using var observed = new ObservedRequest(http, route.Path, requestId, metrics);
        try
        {
            AddHeaders(http, route, requestId);
            Authorize(http.Request, route.Access);
            RequestLimits.Check(http.Request);
            await function();
        }
        catch (Exception failure)
            when (failure.GetBaseException() is not BrokenOffException && !http.RequestAborted.IsCancellationRequested)
        {
            var (status, message) = Describe(failure, route, requestId);
            if (http.Response.HasStarted)
            {
                // The status has gone out, so a broken connection is all that can still say that the answer is not
                // whole.
                http.Abort();
                return;
            }

            http.Response.Clear();
            AddHeaders(http, route, requestId);
            http.Response.Headers.RetryAfter =
                status == StatusCodes.Status503ServiceUnavailable ? RetryAfterSeconds : null;
            http.Response.Headers.WWWAuthenticate = status == StatusCodes.Status401Unauthorized ? "Bearer" : null;
            await http.Request.ReplyAsync(json => json.WriteString("error", message), status);
        }
        catch (Exception) when (http.RequestAborted.IsCancellationRequested)
        {
            // The caller has gone, and there is nobody to tell.
        }
    }

    private void AddHeaders(HttpContext http, HttpRoute route, string requestId)
    {
        var headers = http.Response.Headers;
        headers[RequestId] = requestId;
        headers.XContentTypeOptions = "nosniff";
        if (route.IsDeprecated)
        {
            headers["Deprecation"] = "true";
            headers.Link = $"</v1{http.Request.Path.ToUriComponent()}>; rel=\"successor-version\"";
        }

        if (route.Access != Access.Admin)
        {
            Cors.AddHeaders(http, settings);
        }
    }

    private void Authorize(HttpRequest request, Access access)
    {
        var key = access switch
        {
            Access.Public => null,
            Access.Admin => settings.AdminKey
                ?? throw new HttpError(
                    StatusCodes.Status403Forbidden,
                    "routes that change anything are off; set ADMIN_API_KEY to use them"
                ),
            _ => settings.ApiKey,
        };
        if (key?.IsSentWith(request) == false)
        {
            throw new HttpError(StatusCodes.Status401Unauthorized, "unauthorized");
        }
    }

    private (int Status, string Message) Describe(Exception failure, HttpRoute route, string requestId)
    {
        switch (failure)
        {
            case AggregateException or TargetInvocationException when failure.InnerException is { } inner:
                return Describe(inner, route, requestId);
            case HttpError error:
                return (error.Status, error.Message);
            case BadParameterException or QueryTooLargeException:
                return (StatusCodes.Status400BadRequest, failure.Message);
            case BadHttpRequestException malformed:
                return (malformed.StatusCode, "the request is malformed");
            case StorageException:
                return (StatusCodes.Status503ServiceUnavailable, failure.Message);
            case OperationCanceledException:
                return (StatusCodes.Status503ServiceUnavailable, "this instance is shutting down");
            default:
                RequestFailed(route.Path, requestId, failure);
                return (StatusCodes.Status500InternalServerError, "internal server error");
        }
    }

    [LoggerMessage(LogLevel.Error, "A request to {Route} failed; its x-request-id is {RequestId}")]
    private partial void RequestFailed(string route, string requestId, Exception failure);
}
