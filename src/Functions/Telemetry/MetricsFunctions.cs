using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Functions.Telemetry;

internal sealed class MetricsFunctions(IEnumerable<IMetricSource> sources, TelemetrySettings settings)
{
    // Prometheus gives a scrape ten seconds.
    private static readonly TimeSpan StoragePatience = TimeSpan.FromSeconds(8);

    /// <summary>Answers also while storage is down, because that is when the request figures are wanted most.</summary>
    [Function("Metrics")]
    public async Task Scrape([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "metrics")] HttpRequest request)
    {
        var metrics = new MetricWriter(settings.MetricsPrefix);
        var storageIsUp = true;
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(request.HttpContext.RequestAborted);
        patience.CancelAfter(StoragePatience);
        foreach (var source in sources)
        {
            try
            {
                await source.WriteAsync(metrics, patience.Token);
            }
            catch (NewerFormatException)
            {
                // Storage has answered, and the state says that ingestion is halted.
            }
            catch (Exception failure) when (failure is StorageException or OperationCanceledException)
            {
                storageIsUp = false;
            }
        }

        metrics.Gauge(
            "storage_up",
            "Whether storage answered this scrape. If not, the series that are read from it are absent.",
            storageIsUp ? 1 : 0
        );
        metrics.Gauge("build_info", "The release that this instance runs.", 1, ("version", Diagnostics.Version));
        await request.ReplyAsync(metrics.ToUtf8(), MetricWriter.ContentType);
    }
}
