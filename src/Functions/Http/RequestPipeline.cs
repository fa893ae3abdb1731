using System.Globalization;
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
    RateLimit rateLimit,
    MemoryLimits memory,
    RequestMetrics metrics,
    ILogger<RequestPipeline> log
)
{
    private const string RequestId = "x-request-id";

    private static readonly TimeSpan RetryWhenUnavailable = TimeSpan.FromSeconds(5);

    public async Task RunAsync(HttpContext http, HttpRoute route, Func<Task> function)
    {
        var requestId = RequestIdOf(http.Request);
        using var observed = new ObservedRequest(http, route.Path, requestId, metrics);
        try
        {
            AddHeaders(http, route, requestId);

            // Health checks and static files stay reachable. A wrong key counts, which slows guessing.
            if (route.Access != Access.Public)
            {
                rateLimit.Check(http);
            }

            Authorize(http.Request, route.Access);
            RequestLimits.Check(http.Request);

            // An admin route can start a tick, whose reads are not the request's.
            await (route.Access == Access.Data ? memory.RunAsync(http, route, function) : function());
        }
        catch (Exception) when (http.RequestAborted.IsCancellationRequested)
        {
            // The caller has gone, and there is nobody to tell.
        }
        catch (Exception failure) when (failure.GetBaseException() is BrokenOffException brokenOff)
        {
            if (BrokenOffException.IsSeenByClientOf(http.Request))
            {
                throw;
            }

            BrokenOff(brokenOff.Message);
            await BrokenOffException.ResetConnectionAsync(http);
        }
        catch (Exception failure) when (http.Response.HasStarted)
        {
            var cause =
                failure is OperationCanceledException
                    ? "it took too long, or this instance is shutting down"
                    : Describe(failure, route, requestId).Message;
            BrokenOff($"An answer from {route.Path} was broken off: {cause}");

            // The status has gone out, so a broken connection is all that can still say that the answer is not whole.
            http.Abort();
        }
        catch (Exception failure)
        {
            await ReplyWithErrorAsync(http, route, requestId, Describe(failure, route, requestId));
        }
    }

    private static string RequestIdOf(HttpRequest request)
    {
        var sent = request.Headers[RequestId] is [{ } only] ? only : "";
        var isUsable = sent.Length is > 0 and <= 128 && sent.All(letter => letter is > ' ' and <= '~');
        return isUsable ? sent : Guid.NewGuid().ToString();
    }

    private async Task ReplyWithErrorAsync(HttpContext http, HttpRoute route, string requestId, HttpError error)
    {
        http.Response.Clear();
        AddHeaders(http, route, requestId);
        var headers = http.Response.Headers;
        var isUnavailable = error.Status == StatusCodes.Status503ServiceUnavailable;
        var retryAfter = isUnavailable ? RetryWhenUnavailable : error.RetryAfter;
        headers.RetryAfter = retryAfter?.TotalSeconds.ToString(CultureInfo.InvariantCulture);
        headers.WWWAuthenticate = error.Status == StatusCodes.Status401Unauthorized ? "Bearer" : null;
        await http.Request.ReplyAsync(json => json.WriteString("error", error.Message), error.Status);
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

    private HttpError Describe(Exception failure, HttpRoute route, string requestId)
    {
        switch (failure)
        {
            case AggregateException or TargetInvocationException when failure.InnerException is { } inner:
                return Describe(inner, route, requestId);
            case HttpError error:
                return error;
            case BadParameterException or QueryTooLargeException:
                return new(StatusCodes.Status400BadRequest, failure.Message);
            case BadHttpRequestException malformed:
                return new(malformed.StatusCode, "the request is malformed");
            case StorageException or BusyException:
                return new(StatusCodes.Status503ServiceUnavailable, failure.Message);
            case OperationCanceledException:
                return new(StatusCodes.Status503ServiceUnavailable, "this instance is shutting down");
            default:
                RequestFailed(route.Path, requestId, failure);
                return new(StatusCodes.Status500InternalServerError, "internal server error");
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Reason}")]
    private partial void BrokenOff(string reason);

    [LoggerMessage(LogLevel.Error, "A request to {Route} failed; its x-request-id is {RequestId}")]
    private partial void RequestFailed(string route, string requestId, Exception failure);
}
