using System.IO.Compression;
using Ingestor.Functions.JsonRpc;
using Ingestor.Functions.Telemetry;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Hosting;

/// <summary>All that both hosts register.</summary>
internal static class AppServices
{
    public static IServiceCollection AddApp(this IServiceCollection services, AppSettings settings) =>
        services
            .AddArchive(settings.Archive)
            .AddSingleton(settings.Http)
            .AddSingleton<RateLimit>()
            .AddSingleton(MemoryLimits.ForThisProcess())
            .AddSingleton<RequestPipeline>()
            .AddTelemetry(settings.Telemetry)
            .AddSingleton<Ingestion.FollowWatchdog>()
            .AddSingleton<Operations.StatusReplies>()
            .AddSingleton<Events.EventLookups>()
            .AddSingleton<Contracts.ContractLookups>()
            .AddSingleton<Tokens.TokenLookups>()
            .AddSingleton<Tokens.TransferLookups>()
            .AddSingleton<Tokens.TransferExports>()
            .AddSingleton<Watching.WatchRequests>()
            .AddJsonRpc()
            .AddSingleton<Calls.CallLookups>()
            .AddSingleton<Calls.CallExports>()
            .AddSingleton(new Streaming.StreamOptions())
            .AddSingleton<Streaming.TipWatcher>()
            .AddSingleton<Streaming.EventStreams>()
            .AddSingleton<Export.EventExports>()
            .AddSingleton<Export.Exporter>()
            .AddLogging(logging => logging.AddFilter(settings.Telemetry.Shows))
            .AddHandlers(settings)
            .AddSingleton<IMetricSource, Consumers.ConsumerMetrics>()
            .AddCompression()
            .Configure<KestrelServerOptions>(ConfigureKestrel);

    private static void ConfigureKestrel(KestrelServerOptions kestrel)
    {
        // Room beyond the app's own limit, so that it is the app that refuses a long query, and says why.
        kestrel.Limits.MaxRequestLineSize = 16 * RequestLimits.MaxQueryBytes;
        kestrel.AddServerHeader = false;
    }

    private static IServiceCollection AddHandlers(this IServiceCollection services, AppSettings settings)
    {
        Handlers.HandlerRegistration.Register(new(services), settings);
        return services;
    }

    private static IServiceCollection AddCompression(this IServiceCollection services) =>
        services
            .AddResponseCompression(options =>
            {
                // No answer holds a secret, so there is nothing for a compression side channel to find.
                options.EnableForHttps = true;
                options.MimeTypes =
                [
                    .. ResponseCompressionDefaults.MimeTypes,
                    "application/x-ndjson",
                    "text/csv",
                    "image/svg+xml",
                ];
            })
            .Configure<BrotliCompressionProviderOptions>(brotli => brotli.Level = CompressionLevel.Fastest)
            .AddSingleton<IStartupFilter, CompressionFilter>();

    /// <summary>The only way to add ASP.NET Core middleware that works under the Functions host too.</summary>
    private sealed class CompressionFilter : IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
            app => next(app.UseResponseCompression());
    }
}
