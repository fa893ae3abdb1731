using System.Text.RegularExpressions;
using Ingestor.Settings;

namespace Ingestor.Functions.Telemetry;

internal sealed partial record TelemetrySettings(string MetricsPrefix)
{
    public static TelemetrySettings Read(SettingsReader settings) => new(settings.Read("METRICS_PREFIX", "soroban_ingestor", ParsePrefix));

    private static string ParsePrefix(string text) => text.TrimEnd('_') is var prefix && Prefix().IsMatch(prefix)
        ? prefix
        : throw new FormatException("a metric's name takes only letters, digits and _; start with a letter, as in soroban_pulse, and use at most 60");

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9_]{0,59}\z")]
    private static partial Regex Prefix();
}
