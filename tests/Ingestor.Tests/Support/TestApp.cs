using System.Collections.Concurrent;
using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tests.Support;

/// <summary>The standalone host inside the test process, on a free port.</summary>
internal sealed class TestApp : ApiClient
{
    private readonly WebApplication app;
    private readonly ConcurrentQueue<string> logs;
    private int stopped;

    private TestApp(WebApplication app, ConcurrentQueue<string> logs)
        : base(new Uri(app.Urls.Single())) => (this.app, this.logs) = (app, logs);

    /// <summary>What it has logged at the default level, as <c>Level: message</c>.</summary>
    public IReadOnlyList<string> Logs => [.. logs];

    public IServiceProvider Services => app.Services;

    public static SettingsReader ReaderOf(IEnumerable<KeyValuePair<string, string?>> settings) =>
        new(
            new ConfigurationBuilder()
                .AddInMemoryCollection(
                    settings.Select(setting =>
                        KeyValuePair.Create(setting.Key.Replace("__", ":", StringComparison.Ordinal), setting.Value)
                    )
                )
                .Build()
        );

    public static async Task<TestApp> StartAsync(
        Dictionary<string, string?> values,
        TimeProvider time,
        Func<AppSettings, AppSettings>? tune,
        Action<IServiceCollection>? register
    )
    {
        var settings = AppSettings.Read(ReaderOf(values), underFunctionsHost: false);
        settings = settings with
        {
            Archive = settings.Archive with
            {
                Rpc = settings.Archive.Rpc with { RetryDelay = TimeSpan.FromMilliseconds(2) },
                Ingestion = settings.Archive.Ingestion with { AskAgainDelay = TimeSpan.FromMilliseconds(1) },
            },
        };
        var logs = new ConcurrentQueue<string>();
        var app = StandaloneHost.Build(tune?.Invoke(settings) ?? settings, services =>
        {
            services.AddSingleton(time).AddSingleton<ILoggerProvider>(new Recorder(logs));
            register?.Invoke(services);
        });
        await app.StartAsync();
        return new(app, logs);
    }

    /// <summary>Stops it as a shutdown would. It may be called early.</summary>
    public override async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref stopped, 1) == 0)
        {
            await base.DisposeAsync();
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(5));
            await app.StopAsync(patience.Token);
            await app.DisposeAsync();
        }
    }

    private sealed class Recorder(ConcurrentQueue<string> lines) : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            var line = $"{logLevel}: {formatter(state, exception)}{(exception is null ? "" : $" {exception}")}";
            lines.Enqueue(line);
            if (exception is not null)
            {
                Console.Error.WriteLine(line);
            }
        }

        public void Dispose() { }
    }
}
