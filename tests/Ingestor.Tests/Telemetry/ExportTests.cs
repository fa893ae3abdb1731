using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Telemetry;

/// <summary>The app runs as a process here, because an exporter hears the spans of every app in its process.</summary>
public class ExportTests
{
    private const string CallersTrace = "4bf92f3577b34da6a3ce929d0e0e4736",
        CallersSpan = "00f067aa0ba902b7";

    [Theory]
    [InlineData(null)]
    [InlineData("GRPC")]
    public async Task Ticks_requests_and_metrics_reach_a_collector_and_no_key_does(string? protocol)
    {
        await using var world = await StartAsync();
        var collector = world.Own(await OtlpReceiver.StartAsync(grpc: protocol is not null));
        world.CloseThrough(10, every: 2, A);
        world.Node.Faults.Enqueue(RpcFault.Unavailable);
        var app = world.Own(
            await AppProcess.StartAsync(
                Settings(
                    world,
                    collector,
                    ("OTEL_EXPORTER_OTLP_PROTOCOL", protocol),
                    ("OTEL_TRACES_SAMPLER", "Always_On"),
                    ("POLL_SCHEDULE", "* * * * * *"),
                    ("STELLAR_RPC_URL", $"{world.Node.Url}?key=SECRET-in-url"),
                    ("STELLAR_RPC_HEADERS", "X-Key: SECRET-in-header")
                )
            )
        );
        app.Http.DefaultRequestHeaders.Add("traceparent", $"00-{CallersTrace}-{CallersSpan}-01");

        await app.GetAsync("v1/events/tx/SECRET-in-path?api_key=SECRET-in-query", HttpStatusCode.BadRequest);
        await EventuallyAsync(
            () =>
                Task.FromResult(
                    collector.Latest("soroban_ingestor_events_indexed_total") == 5
                        && collector.Latest("soroban_ingestor_indexer_current_ledger") == 10
                        && collector.MetricNames.Contains("http.server.request.duration")
                        && collector.Spans.Exists(span => span.Trace == CallersTrace)
                        && collector.Spans.Count(span => span.Name == "tick") > 1
                ),
            "metrics and spans have arrived"
        );

        var spans = collector.Spans;
        var ticks = spans.FindAll(span => span.Name == "tick");
        var children = spans.FindAll(span => ticks.Exists(tick => (tick.Trace, tick.Id) == (span.Trace, span.Parent)));
        Assert.All(ticks, tick => Assert.Empty(tick.Parent));
        Assert.Equal(
            new Uri(world.Node.Url).Authority,
            children.First(span => span.Name == "rpc getEvents").Attributes["server.address"]
        );
        Assert.Contains(children, span => span.Name.StartsWith("rpc ", StringComparison.Ordinal) && span.Failed);
        Assert.Contains(children, span => span.Name.StartsWith("storage ", StringComparison.Ordinal));
        var request = Assert.Single(spans, span => span.Trace == CallersTrace);
        Assert.Equal(
            ("GET /v1/events/tx/{txHash}", CallersSpan, false),
            (request.Name, request.Parent, request.Failed)
        );
        Assert.Equal(["soroban-event-ingestor"], collector.Services);
        Assert.Equal(["collector-SECRET"], collector.Keys);
        Assert.DoesNotContain("SECRET", collector.Text + string.Concat(app.Output), StringComparison.Ordinal);
    }

    [Fact]
    public async Task By_default_one_trace_in_twenty_is_kept_whatever_callers_ask_for()
    {
        await using var world = await StartAsync();
        var collector = world.Own(await OtlpReceiver.StartAsync(grpc: false));
        var app = world.Own(
            await AppProcess.StartAsync(Settings(world, collector, ("OTEL_SERVICE_NAME", "'archive'")))
        );
        var random = new Random(7);

        for (var i = 0; i < 400; i++)
        {
            await GetInTraceAsync("healthz/live", random.GetHexString(32, lowercase: true));
        }

        // The sampler keeps the lowest ids, and spans are sent in order.
        await GetInTraceAsync("last", "1".PadLeft(32, '0'));
        await EventuallyAsync(
            () => Task.FromResult(collector.Spans.Exists(span => span.Name == "GET /{path}")),
            "the last span has arrived"
        );
        Assert.InRange(collector.Spans.Count(span => span.Name == "GET /healthz/live"), 10, 32);
        Assert.Equal(["archive"], collector.Services);

        async Task GetInTraceAsync(string path, string trace)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, path)
            {
                Headers = { { "traceparent", $"00-{trace}-{CallersSpan}-01" } },
            };
            (await app.Http.SendAsync(request)).Dispose();
        }
    }

    private static Dictionary<string, string?> Settings(
        World world,
        OtlpReceiver collector,
        params (string Name, string? Value)[] more
    ) =>
        world.Settings([
            ("OTEL_EXPORTER_OTLP_ENDPOINT", $" \"{collector.Url}\" "),
            ("OTEL_EXPORTER_OTLP_HEADERS", "x-collector-key=collector-SECRET,"),
            ("OTEL_BSP_SCHEDULE_DELAY", "100"),
            ("OTEL_METRIC_EXPORT_INTERVAL", "500"),
            .. more,
        ]);
}
