using Ingestor.Archive;
using Ingestor.Consumers;
using Ingestor.Functions.Telemetry;

namespace Ingestor.Functions.Consumers;

/// <summary>
/// Each consumer's lag and failures. An error's text stays in status: as a label it would make a new series each time.
/// </summary>
internal sealed class ConsumerMetrics(ConsumerDirectory consumers, ArchiveStore store) : IMetricSource
{
    public async Task WriteAsync(MetricWriter metrics, CancellationToken cancel)
    {
        foreach (
            var status in consumers.IsEmpty
                ? []
                : await consumers.StatusAsync(await store.Commits.ReadAsync(cancel), cancel)
        )
        {
            (string, string)[] labels = [("consumer", status.Name), ("kind", status.Kind)];
            metrics.Gauge(
                "consumer_through_ledger",
                "The ledger that a handler or webhook has worked through.",
                status.ThroughLedger,
                labels
            );
            metrics.Gauge(
                "consumer_lag_ledgers",
                "Ingested ledgers that a handler or webhook still has to do.",
                status.LagLedgers,
                labels
            );
            metrics.Gauge(
                "consumer_failing",
                "1 while a consumer's last attempt has failed; /v1/status has the error.",
                status.LastError is null ? 0 : 1,
                labels
            );
            metrics.Gauge(
                "consumer_failures",
                "How many of a consumer's attempts in a row have failed.",
                status.Cursor?.Failures ?? 0,
                labels
            );
        }
    }
}
