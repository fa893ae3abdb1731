using Ingestor.Ingestion;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// A number about ingestion. It is a counter if its name ends in <c>_total</c>, and is left out while it is unknown.
/// </summary>
internal sealed record IngestionFigure(string Name, string Help, Func<IngestionStatus, long?> Read)
{
    public bool IsCounter => Name.EndsWith("_total", StringComparison.Ordinal);
}

/// <summary>
/// How ingestion stands. It is read from storage, so every instance reports the same, also one that does not ingest.
/// </summary>
internal sealed class IngestionMetrics(StatusReader reader) : IMetricSource
{
    public const string StateName = "indexer_state";
    public const string StateHelp = "1 for the state that ingestion is in, and 0 for the others.";

    /// <summary>The first five are SorobanPulse's, under its names.</summary>
    public static IReadOnlyList<IngestionFigure> Figures { get; } =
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
    ];

    public static IEnumerable<(string State, long Value)> StatesOf(IngestionStatus status) =>
        Enum.GetValues<IngestionState>()
            .Select(state => (state.ToString().ToLowerInvariant(), state == status.State ? 1L : 0));

    public async Task WriteAsync(MetricWriter metrics, CancellationToken cancel)
    {
        var status = await reader.ReadAsync(cancel);
        foreach (var figure in Figures)
        {
            switch (figure.Read(status))
            {
                case { } value when figure.IsCounter:
                    metrics.Counter(figure.Name, figure.Help, value);
                    break;
                case { } value:
                    metrics.Gauge(figure.Name, figure.Help, value);
                    break;
            }
        }

        foreach (var (state, value) in StatesOf(status))
        {
            metrics.Gauge(StateName, StateHelp, value, ("state", state));
        }
    }
}
