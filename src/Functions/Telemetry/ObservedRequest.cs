using System.Diagnostics;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// A request's span and its duration. Neither holds the URL, only the route: a caller may have put a key in it.
/// </summary>
internal sealed class ObservedRequest : IDisposable
{
    private readonly long startedAt = Stopwatch.GetTimestamp();
    private readonly HttpContext http;
    private readonly RequestMetrics metrics;
    private readonly string method,
        route;
    private readonly Activity? span;
    private int? status;

    public ObservedRequest(HttpContext http, string route, string requestId, RequestMetrics metrics)
    {
        this.http = http;
        this.route = route;
        this.metrics = metrics;
        method = HttpMethods.GetCanonicalizedValue(http.Request.Method);
        if (Diagnostics.Source.HasListeners())
        {
            // The hosts' own activities are never exported, so a span under one would have a parent that nobody can
            // find.
            Activity.Current = null;
            _ = ActivityContext.TryParse(http.Request.Headers.TraceParent, null, isRemote: true, out var caller);
            span = Diagnostics
                .Source.StartActivity($"{method} {route}", ActivityKind.Server, caller)
                ?.SetTag("http.request.method", method)
                .SetTag("http.route", route)
                .SetTag("request_id", requestId);
        }

        // The clock stops when the answer begins, or a stream that is open for minutes would drown all other requests.
        http.Response.OnStarting(() =>
        {
            Record(http.Response.StatusCode);
            return Task.CompletedTask;
        });
    }

    public void Dispose()
    {
        Record(
            http.RequestAborted.IsCancellationRequested
                ? StatusCodes.Status499ClientClosedRequest
                : http.Response.StatusCode
        );
        span?.SetTag("http.response.status_code", status)
            .SetStatus(status >= StatusCodes.Status500InternalServerError ? ActivityStatusCode.Error : default)
            .Dispose();
    }

    private void Record(int answered)
    {
        if (status is null)
        {
            status = answered;
            metrics.Record(method, route, answered, Stopwatch.GetElapsedTime(startedAt));
        }
    }
}
