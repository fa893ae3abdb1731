using Ingestor.Archive;
using Ingestor.Calls;
using Ingestor.Ingestion;
using Ingestor.Sources.History;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Ingestor.History;

internal static class HistoryServices
{
    /// <param name="options">Without them only the worker and the status are there, and have nothing to do.</param>
    public static IServiceCollection AddHistory(this IServiceCollection services, HistoryOptions? options)
    {
        services
            .AddSingleton(provider => new HistoryWorker(
                provider.GetService<UnitRunner>(),
                provider.GetRequiredService<TimeProvider>(),
                provider.GetRequiredService<ILogger<HistoryWorker>>()
            ))
            .AddSingleton(provider => new HistoryStatusReader(
                provider.GetRequiredService<ArchiveStore>(),
                provider.GetRequiredService<CallArchive>(),
                provider.GetService<BoardStore>(),
                provider.GetRequiredService<TimeProvider>()
            ));
        return options is null
            ? services
            : services
                .AddSingleton(options)
                .AddSingleton<HistoryReader>()
                .AddSingleton<BoardStore>()
                .AddSingleton<UnitSender>()
                .AddSingleton<UnitReader>()
                .AddSingleton<UnitRunner>()
                .AddSingleton<HistoryDispatcher>();
    }

    public static IEnumerable<IArchiveFollower> Followers(IServiceProvider provider) =>
        provider.GetServices<HistoryDispatcher>();
}
