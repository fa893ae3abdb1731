using System.Globalization;
using System.Text.RegularExpressions;
using Ingestor.Settings;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// OpenTelemetry's settings. Its libraries ignore a bad value in silence, so they are checked here first.
/// </summary>
/// <remarks>No record, whose generated text would print the connection string.</remarks>
internal sealed partial class ExportSettings
{
    private const string Endpoint = "OTEL_EXPORTER_OTLP_ENDPOINT",
        Protocol = "OTEL_EXPORTER_OTLP_PROTOCOL",
        Headers = "OTEL_EXPORTER_OTLP_HEADERS";
    private const string Sampler = "OTEL_TRACES_SAMPLER",
        SamplerArgument = "OTEL_TRACES_SAMPLER_ARG";
    private const string Grpc = "grpc",
        Protobuf = "http/protobuf";
    private const int GrpcPort = 4317;

    // A tick every five seconds is 17,280 traces a day, nearly all alike. This keeps one every 100 seconds.
    private const double DefaultRatio = 0.05;

    private static readonly string[] SignalEndpoints =
    [
        "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT",
        "OTEL_EXPORTER_OTLP_METRICS_ENDPOINT",
    ];

    private readonly Dictionary<string, string?> variables = new(StringComparer.OrdinalIgnoreCase);

    public ExportSettings(SettingsReader settings)
    {
        foreach (
            var other in settings
                .Configuration.GetChildren()
                .Where(section => section.Key.StartsWith("OTEL_", StringComparison.OrdinalIgnoreCase))
        )
        {
            variables[other.Key] = settings.Text(other.Key);
        }

        var endpoint = settings.Read(Endpoint, null, ParseEndpoint, isSecret: true);
        variables[Protocol] = settings.Read(Protocol, endpoint?.Port == GrpcPort ? Grpc : Protobuf, text =>
            OneOf(text, Grpc, Protobuf)
        );
        variables[Headers] = settings.Read(Headers, null, ParseHeaders, isSecret: true);

        var sampler = settings.Read(Sampler, null, text =>
            OneOf(
                text,
                "always_on",
                "always_off",
                "traceidratio",
                "parentbased_always_on",
                "parentbased_always_off",
                "parentbased_traceidratio"
            )
        );
        var ratio = settings.Read(SamplerArgument, sampler is null ? DefaultRatio : 1, ParseRatio);
        SamplingRatio = sampler?.Split('_')[^1] switch
        {
            "on" => 1,
            "off" => 0,
            _ => ratio,
        };
        variables[Sampler] = sampler ?? "traceidratio";
        variables[SamplerArgument] = ratio.ToString(CultureInfo.InvariantCulture);

        ToOtlp = endpoint is not null;
        foreach (var ofOneSignal in SignalEndpoints.Where(name => !ToOtlp && settings.Text(name) is not null))
        {
            settings.Warn(ofOneSignal, $"it does not start an export; set {Endpoint} to the collector's base URL");
        }

        ApplicationInsights = settings.Read(
            "APPLICATIONINSIGHTS_CONNECTION_STRING",
            null,
            ParseConnectionString,
            isSecret: true
        );
    }

    public bool ToOtlp { get; }

    /// <summary>The connection string, if there is one.</summary>
    public string? ApplicationInsights { get; }

    /// <summary>The share of traces that is kept.</summary>
    public double SamplingRatio { get; }

    /// <summary>
    /// Gives the libraries all <c>OTEL_</c> settings, cleaned and with our defaults, in the place where they look.
    /// </summary>
    public void AddTo(IConfigurationBuilder configuration) => configuration.AddInMemoryCollection(variables);

    private static string OneOf(string text, params string[] words) =>
        Array.Find(words, word => word.Equals(text, StringComparison.OrdinalIgnoreCase))
        ?? throw new FormatException($"it must be one of: {string.Join(", ", words)}");

    private static Uri ParseEndpoint(string text) =>
        !Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https")
            ? throw new FormatException("it must be a collector's URL, such as http://localhost:4318")
        : url.AbsolutePath.TrimEnd('/').Split('/') is [.., "v1", "traces" or "metrics"]
            ? throw new FormatException(
                "it is the base of the URLs for both traces and metrics; take /v1/traces or /v1/metrics off its end"
            )
        : url;

    private static string ParseHeaders(string text) =>
        text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) is var pairs
        && pairs.All(Header().IsMatch)
            ? string.Join(',', pairs)
            : throw new FormatException("write name=value in ASCII, and split several with commas");

    private static double ParseRatio(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var ratio) && ratio is >= 0 and <= 1
            ? ratio
            : throw new FormatException("it must be the share of traces to keep, from 0 to 1, such as 0.05");

    private static string ParseConnectionString(string text)
    {
        var pairs = text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .ToList();
        return
            pairs.TrueForAll(pair =>
                pair is [[_, ..] name, [_, ..] value]
                && (
                    !name.EndsWith("Endpoint", StringComparison.OrdinalIgnoreCase)
                    || Uri.TryCreate(value, UriKind.Absolute, out _)
                )
            )
            && pairs.DistinctBy(pair => pair[0], StringComparer.OrdinalIgnoreCase).Count() == pairs.Count
            && pairs.Exists(pair => pair[0].Equals("InstrumentationKey", StringComparison.OrdinalIgnoreCase))
            ? string.Join(';', pairs.Select(pair => $"{pair[0]}={pair[1]}"))
            : throw new FormatException(
                "it is no connection string; copy the whole of it, which starts with InstrumentationKey=, from the resource's overview"
            );
    }

    [GeneratedRegex(@"^[A-Za-z0-9_.-]+ *=[\x20-\x7E]+\z")]
    private static partial Regex Header();
}
