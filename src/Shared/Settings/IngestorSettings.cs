using Ingestor.Archive.Storage;
using Ingestor.Archive.Watching;
using Ingestor.Consumers.Webhooks;
using Ingestor.Ingestion;
using Ingestor.Sources.History;
using Ingestor.Sources.Rpc;
using NCrontab;

namespace Ingestor.Settings;

/// <summary>The settings of the archive itself, checked. <c>docs/settings.md</c> describes each.</summary>
internal sealed record IngestorSettings(
    RpcOptions Rpc,
    StorageOptions Storage,
    WatchOptions Watch,
    IngestionOptions Ingestion,
    CrontabSchedule Schedule
)
{
    private const string LagThreshold = "INDEXER_LAG_WARN_THRESHOLD";
    private const int DefaultStallSeconds = 60;

    public IReadOnlyList<Webhook> Webhooks { get; init; } = [];

    public bool TrackCalls { get; init; }

    /// <summary><c>null</c> without <c>HISTORY_URL</c>.</summary>
    public HistoryOptions? History { get; init; }

    /// <summary>For the log at start-up.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Problems gather in the reader, and the result is of no use until it has been asked for them.</summary>
    public static IngestorSettings Read(SettingsReader settings)
    {
        var rpc = RpcSettings.Read(settings);
        var watch = WatchSettings.Read(settings);
        var schedule = ScheduleSettings.Read(settings);
        var stallSeconds = Math.Max(
            DefaultStallSeconds,
            3 * (long)ScheduleSettings.LongestPeriod(schedule).TotalSeconds
        );
        var ingestion = new IngestionOptions(
            WatchSettings.ReadStart(settings, watch),
            settings.Number(LagThreshold, 100, 0, int.MaxValue),
            TimeSpan.FromSeconds(settings.Number("INDEXER_STALL_TIMEOUT_SECS", stallSeconds, 1, int.MaxValue))
        )
        {
            WarnsOfCatchUp = settings.Text(LagThreshold) is not null,
        };
        return new(rpc, StorageSettings.Read(settings), watch, ingestion, schedule)
        {
            Webhooks = WebhookSettings.Read(settings, watch),
            History = HistorySettings.Read(settings, rpc),
            TrackCalls = settings.Flag("TRACK_CALLS"),
        };
    }
}
