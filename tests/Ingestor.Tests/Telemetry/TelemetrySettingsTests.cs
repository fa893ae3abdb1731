using Ingestor.Functions.Telemetry;
using Ingestor.Settings;
using Ingestor.Tests.Support;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Tests.Telemetry;

/// <summary>These settings are only read. No exporter is started with them.</summary>
public class TelemetrySettingsTests
{
    [Theory]
    [InlineData("METRICS_PREFIX", "soroban-pulse", "'soroban-pulse': a metric's name takes only letters")]
    [InlineData("LOG_FORMAT", "xml", "'xml': it must be text or json")]
    [InlineData("LOG_LEVEL", "loud", "it must be debug, information, warning or error")]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT", "localhost:4318/SECRET", "it must be a collector's URL")]
    [InlineData(
        "OTEL_EXPORTER_OTLP_ENDPOINT",
        "http://localhost:4318/SECRET/v1/traces",
        "take /v1/traces or /v1/metrics off"
    )]
    [InlineData("OTEL_EXPORTER_OTLP_PROTOCOL", "http/json", "grpc, http/protobuf")]
    [InlineData("OTEL_EXPORTER_OTLP_HEADERS", "Authorization: SECRET", "write name=value")]
    [InlineData("OTEL_TRACES_SAMPLER", "sometimes", "always_on, always_off")]
    [InlineData("OTEL_TRACES_SAMPLER_ARG", "5", "from 0 to 1")]
    [InlineData("APPLICATIONINSIGHTS_CONNECTION_STRING", "SECRET", "InstrumentationKey=")]
    [InlineData(
        "APPLICATIONINSIGHTS_CONNECTION_STRING",
        "InstrumentationKey=SECRET;IngestionEndpoint=nowhere",
        "no connection string"
    )]
    public void A_bad_value_is_reported_with_its_cure_and_without_secrets(string name, string value, string cure)
    {
        var message = Assert.Throws<SettingsException>(() => Read((name, value))).Message;

        Assert.StartsWith($"error: {name}", message, StringComparison.Ordinal);
        Assert.Contains(cure, message, StringComparison.Ordinal);
        Assert.DoesNotContain("SECRET", message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(null, null, 0.05)]
    [InlineData(null, "0.5", 0.5)]
    [InlineData("traceidratio", null, 1)]
    [InlineData("parentbased_always_on", "0.5", 1)]
    [InlineData("always_off", null, 0)]
    public void The_standard_sampler_settings_give_the_ratio_for_Application_Insights(
        string? sampler,
        string? argument,
        double ratio
    ) =>
        Assert.Equal(
            ratio,
            Read(("OTEL_TRACES_SAMPLER", sampler), ("OTEL_TRACES_SAMPLER_ARG", argument)).Export.SamplingRatio
        );

    [Theory]
    [InlineData("http://localhost:4317", "grpc")]
    [InlineData("http://localhost:4318", "http/protobuf")]
    public void The_protocol_follows_the_standard_ports(string endpoint, string protocol)
    {
        using var configuration = new ConfigurationManager();

        Read(("OTEL_EXPORTER_OTLP_ENDPOINT", endpoint)).Export.AddTo(configuration);

        Assert.Equal(protocol, configuration["OTEL_EXPORTER_OTLP_PROTOCOL"]);
    }

    [Fact]
    public void A_connection_string_is_taken_as_pasted_and_is_never_printed()
    {
        var settings = Read(
            (
                "APPLICATIONINSIGHTS_CONNECTION_STRING",
                "\"InstrumentationKey=SECRET; IngestionEndpoint=http://127.0.0.1:1/;\""
            )
        );

        Assert.Equal(
            "InstrumentationKey=SECRET;IngestionEndpoint=http://127.0.0.1:1/",
            settings.Export.ApplicationInsights
        );
        Assert.DoesNotContain("SECRET", settings.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void An_endpoint_for_one_signal_alone_is_warned_of()
    {
        var reader = TestApp.ReaderOf([new("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "http://127.0.0.1:1/SECRET")]);

        TelemetrySettings.Read(reader);

        Assert.Equal(
            "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: it does not start an export; set OTEL_EXPORTER_OTLP_ENDPOINT to the collector's base URL",
            Assert.Single(reader.Warnings)
        );
    }

    private static TelemetrySettings Read(params (string Name, string? Value)[] values)
    {
        var reader = TestApp.ReaderOf(values.ToDictionary());
        var settings = TelemetrySettings.Read(reader);
        reader.ThrowIfWrong();
        return settings;
    }
}
