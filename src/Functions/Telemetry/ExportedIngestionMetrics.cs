using System.Diagnostics;
using System.Diagnostics.Metrics;
using Ingestor.Archive.Storage;
using OpenTelemetry;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// The figures of <see cref="IngestionMetrics"/> as instruments, under the same names, for one read of storage per
/// archive and export.
/// </summary>
internal sealed class ExportedIngestionMetrics
{
    private static readonly TimeSpan OneExport = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan StoragePatience = TimeSpan.FromSeconds(5);

    private readonly Lock gate = new();
    private readonly Dictionary<MeasuredArchive, (long At, ArchiveReading? Reading)> lastReads = [];

    public ExportedIngestionMetrics(Meter meter, IngestionMetrics metrics, TelemetrySettings settings)
    {
        foreach (var archive in metrics.Archives)
        {
            meter.CreateObservableGauge(
                $"{settings.MetricsPrefix}_{archive.StateName}",
                () => ObserveStates(archive),
                description: MeasuredArchive.StateHelp
            );
            foreach (var figure in archive.Figures)
            {
                var name = $"{settings.MetricsPrefix}_{figure.Name}";
                if (figure.IsCounter)
                {
                    meter.CreateObservableCounter(name, () => Observe(archive, figure), description: figure.Help);
                }
                else
                {
                    meter.CreateObservableGauge(name, () => Observe(archive, figure), description: figure.Help);
                }
            }
        }
    }

    private IEnumerable<Measurement<long>> Observe(MeasuredArchive archive, IngestionFigure figure) =>
        Read(archive)?.ValueOf(figure) is { } value ? [new(value)] : [];

    private IEnumerable<Measurement<long>> ObserveStates(MeasuredArchive archive) =>
        (Read(archive)?.States ?? []).Select(state => new Measurement<long>(
            state.Value,
            new KeyValuePair<string, object?>("state", state.State)
        ));

    /// <summary>
    /// <c>null</c> while storage is down. It blocks, as an instrument's callback must, but on the exporter's own
    /// thread.
    /// </summary>
    private ArchiveReading? Read(MeasuredArchive archive)
    {
        lock (gate)
        {
            if (lastReads.TryGetValue(archive, out var last) && Stopwatch.GetElapsedTime(last.At) < OneExport)
            {
                return last.Reading;
            }

            using var untraced = SuppressInstrumentationScope.Begin();
            using var patience = new CancellationTokenSource(StoragePatience);
            ArchiveReading? reading;
            try
            {
                reading = archive.ReadAsync(patience.Token).GetAwaiter().GetResult();
            }
            catch (Exception failure) when (failure is StorageException or OperationCanceledException)
            {
                reading = null;
            }

            lastReads[archive] = (Stopwatch.GetTimestamp(), reading);
            return reading;
        }
    }
}
