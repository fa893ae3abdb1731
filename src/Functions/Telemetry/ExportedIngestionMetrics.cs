using System.Diagnostics;
using System.Diagnostics.Metrics;
using Ingestor.Archive.Storage;
using Ingestor.Ingestion;
using OpenTelemetry;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// The figures of <see cref="IngestionMetrics"/> as instruments, under the same names, for one read of storage per
/// export.
/// </summary>
internal sealed class ExportedIngestionMetrics
{
    private static readonly TimeSpan OneExport = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan StoragePatience = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly StatusReader reader;
    private (long At, IngestionStatus? Status)? last;

    public ExportedIngestionMetrics(Meter meter, StatusReader reader, TelemetrySettings settings)
    {
        this.reader = reader;
        foreach (var figure in IngestionMetrics.Figures)
        {
            var name = $"{settings.MetricsPrefix}_{figure.Name}";
            _ = figure.IsCounter
                ? (Instrument)meter.CreateObservableCounter(name, Observe, description: figure.Help)
                : meter.CreateObservableGauge(name, Observe, description: figure.Help);

            IEnumerable<Measurement<long>> Observe() =>
                Read() is { } status && figure.Read(status) is { } value ? [new(value)] : [];
        }

        meter.CreateObservableGauge(
            $"{settings.MetricsPrefix}_{IngestionMetrics.StateName}",
            ObserveStates,
            description: IngestionMetrics.StateHelp
        );
    }

    private IEnumerable<Measurement<long>> ObserveStates() =>
        Read() is { } status
            ? IngestionMetrics
                .StatesOf(status)
                .Select(state => new Measurement<long>(
                    state.Value,
                    new KeyValuePair<string, object?>("state", state.State)
                ))
            : [];

    /// <summary>
    /// <c>null</c> while storage is down. It blocks, as an instrument's callback must, but on the exporter's own
    /// thread.
    /// </summary>
    private IngestionStatus? Read()
    {
        lock (gate)
        {
            if (last is { } known && Stopwatch.GetElapsedTime(known.At) < OneExport)
            {
                return known.Status;
            }

            using var untraced = SuppressInstrumentationScope.Begin();
            using var patience = new CancellationTokenSource(StoragePatience);
            IngestionStatus? status;
            try
            {
                status = reader.ReadAsync(patience.Token).GetAwaiter().GetResult();
            }
            catch (Exception failure) when (failure is StorageException or OperationCanceledException)
            {
                status = null;
            }

            last = (Stopwatch.GetTimestamp(), status);
            return status;
        }
    }
}
