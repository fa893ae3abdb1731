using System.Text;
using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Ingestor.Tests.Support;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tests.Telemetry;

/// <summary>What a worker of the Functions host does in place of its functions while a setting is wrong.</summary>
public class BadSettingsTests
{
    [Fact]
    public async Task Callers_get_the_names_and_the_log_gets_every_problem_once_a_minute()
    {
        var settings = new Dictionary<string, string?>
        {
            ["STELLAR_RPC_URL"] = "https://rpc.example",
            ["STORAGE_CONNECTION"] = "secret: x",
            ["POLL_SCHEDULE"] = "often\nerror: hidden",
            ["TABLE_PREFX"] = "A",
            ["WEBHOOKS__a__URL"] = "https://receiver.example/secret",
        };
        var wrong = Assert.Throws<SettingsException>(() =>
            AppSettings.Read(TestApp.ReaderOf(settings), underFunctionsHost: true)
        );
        var clock = new SkippingClock();
        var log = new Lines();
        var refusal = new BadSettingsRefusal(wrong, clock, log);
        using var body = new MemoryStream();
        var http = new DefaultHttpContext { Response = { Body = body } };

        await refusal.RunAsync(http);
        await refusal.RunAsync(http: null);

        Assert.Equal(503, http.Response.StatusCode);
        Assert.Equal(
            """{"error":"these settings are wrong, and the app's log says why: POLL_SCHEDULE, STORAGE_CONNECTION, WEBHOOKS__a__SECRET"}""",
            Encoding.UTF8.GetString(body.ToArray())
        );
        Assert.Equal(4, log.Count);
        Assert.StartsWith("TABLE_PREFX: there is no such setting", log[^1]);
        Assert.All(log.SkipLast(1), line => Assert.Matches(@"^A setting is wrong, so nothing runs\. [A-Z]", line));

        clock.Skip(TimeSpan.FromMinutes(1));
        await refusal.RunAsync(http: null);
        Assert.Equal(8, log.Count);
    }

    private sealed class Lines : List<string>, ILogger<BadSettingsRefusal>
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Add(formatter(state, exception));
    }
}
