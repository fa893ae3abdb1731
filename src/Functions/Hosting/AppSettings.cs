using Ingestor.Functions.Telemetry;
using Ingestor.Settings;

namespace Ingestor.Functions.Hosting;

/// <summary>Every setting of the app, checked at start-up.</summary>
/// <param name="Urls">Where the standalone host listens.</param>
internal sealed record AppSettings(
    IngestorSettings Archive,
    HttpSettings Http,
    TelemetrySettings Telemetry,
    IReadOnlyList<string> Urls
)
{
    /// <summary>Whether the sample handler runs. It is off unless asked for, because it costs storage writes.</summary>
    public bool RunsSample { get; init; }

    /// <summary>Throws a <see cref="SettingsException"/> that lists all that is wrong.</summary>
    /// <param name="file">The <c>local.settings.json</c> that the settings came from, if the caller knows one.</param>
    public static AppSettings Read(SettingsReader settings, bool underFunctionsHost, string? file = null)
    {
        var read = new AppSettings(
            IngestorSettings.Read(settings),
            HttpSettings.Read(settings),
            TelemetrySettings.Read(settings),
            underFunctionsHost ? [] : ReadUrls(settings)
        )
        {
            RunsSample = settings.Flag("SAMPLE_HANDLER"),
        };
        if (underFunctionsHost)
        {
            ScheduleSettings.CheckForFunctionsHost(settings);

            // Core Tools reads the copy beside the app, and passes on only its Values.
            file ??= Path.Combine(AppContext.BaseDirectory, LocalSettingsFile.Name);
        }

        SettingNames.CheckUnread(settings);
        if (File.Exists(file))
        {
            LocalSettingsFile.CheckPlaces(file, settings);
        }

        settings.ThrowIfWrong();
        return read with { Archive = read.Archive with { Warnings = settings.Warnings } };
    }

    private static List<string> ReadUrls(SettingsReader settings) =>
        settings.Read(
            "ASPNETCORE_URLS",
            [$"http://127.0.0.1:{settings.Number("PORT", 7071, 0, ushort.MaxValue)}"],
            text =>
                SettingsReader
                    .Items(text)
                    .ConvertAll(url =>
                        Uri.TryCreate(
                            url.Replace("://*", "://any", StringComparison.Ordinal)
                                .Replace("://+", "://any", StringComparison.Ordinal),
                            UriKind.Absolute,
                            out var parsed
                        ) && parsed is { Scheme: "http", PathAndQuery: "/" }
                            ? url
                            : throw new FormatException(
                                "each must be an http URL without a path, such as http://0.0.0.0:8080; put a proxy in front for https"
                            )
                    )
        );
}
