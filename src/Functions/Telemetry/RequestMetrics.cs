using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Globalization;

namespace Ingestor.Functions.Telemetry;

/// <summary>How long this instance's requests took, for <c>/metrics</c> and for export.</summary>
internal sealed class RequestMetrics(Meter meter) : IMetricSource
{
    private const string Help = "Time until the answer began, on this instance.";

    private static readonly double[] Bounds =
    [
        0.001,
        0.0025,
        0.005,
        0.01,
        0.025,
        0.05,
        0.1,
        0.25,
        0.5,
        1,
        2.5,
        5,
        10,
        30,
    ];

    private readonly ConcurrentDictionary<(string Method, string Route, int Status), Series> series = new();
    private readonly Histogram<double> exported = meter.CreateHistogram<double>(
        "http.server.request.duration",
        "s",
        Help,
        null,
        new() { HistogramBucketBoundaries = Bounds }
    );

    /// <param name="method">
    /// Like <paramref name="route"/>, one of a fixed few: each new value is a series that is kept for ever.
    /// </param>
    public void Record(string method, string route, int status, TimeSpan duration)
    {
        var seconds = duration.TotalSeconds;
        var one = series.GetOrAdd((method, route, status), _ => new());
        var bucket = Array.BinarySearch(Bounds, seconds);
        lock (one.Gate)
        {
            one.Counts[bucket < 0 ? ~bucket : bucket]++;
            one.Sum += seconds;
        }

        if (exported.Enabled)
        {
            exported.Record(
                seconds,
                new("http.request.method", method),
                new("http.route", route),
                new("http.response.status_code", status)
            );
        }
    }

    public Task WriteAsync(MetricWriter metrics, CancellationToken cancel)
    {
        foreach (var ((method, route, status), one) in series)
        {
            lock (one.Gate)
            {
                metrics.Histogram(
                    "http_request_duration_seconds",
                    Help,
                    Bounds,
                    one.Counts,
                    one.Sum,
                    ("method", method),
                    ("route", route),
                    ("status", status.ToString(CultureInfo.InvariantCulture))
                );
            }
        }

        return Task.CompletedTask;
    }

    private sealed class Series
    {
        public Lock Gate { get; } = new();

        public long[] Counts { get; } = new long[Bounds.Length + 1];

        public double Sum { get; set; }
    }
}
