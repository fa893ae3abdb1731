using Ingestor.Archive.Sealing;
using Ingestor.Calls;
using Ingestor.Ingestion;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// How ingestion stands. It is read from storage, so every instance reports the same, also one that does not ingest.
/// </summary>
internal sealed class IngestionMetrics(StatusReader events, CallArchive calls) : IMetricSource
{
    /// <summary>The first five are SorobanPulse's, under its names.</summary>
    private static readonly IngestionFigure[] EventFigures =
    [
        new("events_indexed_total", "Events in the archive.", status => status.Commit.Counts.TotalEvents),
        new("indexer_current_ledger", "The ledger that ingestion has worked through.", status =>
            status.Commit.Frontier
        ),
        new("indexer_latest_ledger", "The newest ledger that an RPC node has reported.", status => status.LatestLedger),
        new("indexer_lag_ledgers", "Ledgers between the archive and the network.", status => status.LagLedgers),
        new("rpc_errors_total", "RPC calls that failed, retries included.", status =>
            status.Commit.Heartbeat.RpcErrors
        ),
        new("indexer_lag_seconds", "The age of the ledger that ingestion has worked through.", status =>
            status.LagSeconds
        ),
        new("indexer_gaps", "Wanted ranges of ledgers that no RPC node has.", status => status.Gaps.Ranges.Count),
        new("indexer_gap_ledgers", "Wanted ledgers that no RPC node has.", status => status.Gaps.Length),
        new("indexer_pending_ledgers", "Ledgers of history that are still to be fetched.", status =>
            status.Pending.Length
        ),
        new("indexer_last_poll_timestamp_seconds", "When a tick last ran, in Unix seconds.", status =>
            status.Commit.Heartbeat.PolledAt
        ),
        new("sealed_events", "Events that are sealed in blobs.", status => status.Commit.Sealing.Events),
        new("sealed_bytes", "The size of those blobs, with their indexes.", status => status.Commit.Sealing.Bytes),
        new("sealing_blocked", "1 while sealing cannot go on.", status =>
            SealRules.ProblemOf(status.Commit) is null ? 0 : 1
        ),
    ];

    private static readonly IngestionFigure[] CallFigures =
    [
        new("calls_indexed_total", "Calls in the archive.", status => status.Commit.Counts.TotalEvents),
        new("calls_current_ledger", "The ledger that calls are archived through.", status => status.Commit.Frontier),
        new("calls_lag_ledgers", "Ledgers between the archived calls and the network.", status => status.LagLedgers),
        new("calls_lag_seconds", "The age of the ledger that calls are archived through.", status => status.LagSeconds),
        new("calls_gap_ledgers", "Wanted ledgers whose calls no RPC node has.", status => status.Gaps.Length),
        new("calls_pending_ledgers", "Ledgers whose calls are still to be fetched.", status => status.Pending.Length),
        new("calls_rpc_errors_total", "RPC requests for calls that failed, retries included.", status =>
            status.Commit.Heartbeat.RpcErrors
        ),
    ];

    public IReadOnlyList<MeasuredArchive> Archives { get; } =
    [
        new("indexer_state", EventFigures, async cancel => await events.ReadAsync(cancel)),
        new("calls_state", CallFigures, calls.ReadStatusAsync),
    ];

    public async Task WriteAsync(MetricWriter metrics, CancellationToken cancel)
    {
        foreach (var archive in Archives)
        {
            if (await archive.ReadAsync(cancel) is { } reading)
            {
                Write(metrics, archive, reading);
            }
        }
    }

    private static void Write(MetricWriter metrics, MeasuredArchive archive, ArchiveReading reading)
    {
        foreach (var figure in archive.Figures)
        {
            switch (reading.ValueOf(figure))
            {
                case { } value when figure.IsCounter:
                    metrics.Counter(figure.Name, figure.Help, value);
                    break;
                case { } value:
                    metrics.Gauge(figure.Name, figure.Help, value);
                    break;
            }
        }

        foreach (var (state, value) in reading.States)
        {
            metrics.Gauge(archive.StateName, MeasuredArchive.StateHelp, value, ("state", state));
        }
    }
}
