using Ingestor.Archive;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Storage;
using Ingestor.Calls;
using Ingestor.Consumers;
using Ingestor.History;
using Ingestor.Ingestion;
using Ingestor.Ingestion.Groups;
using Ingestor.Queries;
using Ingestor.Queries.Transfers;
using Ingestor.Settings;
using Ingestor.Sources;
using Ingestor.Sources.History;
using Ingestor.Sources.Rpc;
using Ingestor.Sources.Rpc.Events;
using Ingestor.Specs;
using Ingestor.Specs.Storage;
using Ingestor.Stats;
using Ingestor.Stats.Summaries;
using Ingestor.Tokens;
using Ingestor.Watching;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;

namespace Ingestor;

/// <summary>
/// Puts the folders together. Nothing here touches storage or the network, so the app starts while both are down.
/// </summary>
internal static class IngestorServices
{
    public static IServiceCollection AddArchive(this IServiceCollection services, IngestorSettings settings)
    {
        services.TryAddSingleton(TimeProvider.System);
        return services
            .AddSingleton(settings)
            .AddHostedService<StartupWarnings>()
            .AddSingleton(settings.Rpc)
            .AddSingleton(settings.Storage)
            .AddSingleton(settings.Watch)
            .AddSingleton(settings.Ingestion)
            .AddSingleton<RpcNodes>()
            .AddSingleton<StorageAccount>()
            .AddSingleton(_ => new SharedReads())
            .AddSingleton<SealedCaches>()
            .AddSingleton(provider => provider.GetRequiredService<StorageAccount>().Blobs)
            .AddSingleton<BlobTimeLimit>()
            .AddSingleton<SegmentStore>()
            .AddSingleton(provider => new ArchiveStore(
                provider.GetRequiredService<StorageAccount>().Table,
                provider.GetRequiredService<SegmentStore>(),
                settings.Watch,
                provider.GetRequiredService<SharedReads>(),
                provider.GetRequiredService<TimeProvider>()
            ))
            .AddSingleton(NewIngester)
            .AddSingleton(NewAuditor)
            .AddSingleton<WatchReader>()
            .AddSingleton<WatchEditor>()
            .AddSingleton(settings.Schedule)
            .AddSingleton<TickRunner>()
            .AddSingleton(new FollowerOptions())
            .AddSingleton<Background>()
            .AddSingleton(provider => ActivatorUtilities.CreateInstance<FollowerRunner>(provider, Followers(provider)))
            .AddSingleton<Sealer>()
            .AddSingleton<CommitWatcher>()
            .AddConsumers(settings.Webhooks)
            .AddSingleton<StatusReader>()
            .AddSingleton<EventReader>()
            .AddSingleton<PageReader>()
            .AddSingleton<ContractReader>()
            .AddSingleton<SummaryStore>()
            .AddSingleton<SummaryFollower>()
            .AddSingleton<StatsReader>()
            .AddSingleton(new CallOptions(settings.TrackCalls))
            .AddSingleton<CallArchive>()
            .AddSingleton<CallReader>()
            .AddSingleton<SpecStore>()
            .AddSingleton<SpecFollower>()
            .AddSingleton<SpecGaps>()
            .AddSingleton<LedgerSpecs>()
            .AddSingleton<TokenStore>()
            .AddSingleton<InstanceListener>(provider => provider.GetRequiredService<TokenStore>().TakeFromNodeAsync)
            .AddSingleton<TokenFollower>()
            .AddSingleton<TokenReader>()
            .AddSingleton(new SummaryOptions())
            .AddSingleton<TransferSummaries>()
            .AddHistory(settings.History)
            .AddSingleton<EventNames>();
    }

    // Specs come last, because consumers wake them too.
    private static List<IArchiveFollower> Followers(IServiceProvider provider) =>
        [
            .. ConsumerServices.Loops(provider),
            provider.GetRequiredService<Sealer>(),
            provider.GetRequiredService<SummaryFollower>(),
            provider.GetRequiredService<CallArchive>(),
            .. HistoryServices.Followers(provider),
            provider.GetRequiredService<TokenFollower>(),
            provider.GetRequiredService<SpecFollower>(),
        ];

    private static Ingester NewIngester(IServiceProvider provider)
    {
        var store = provider.GetRequiredService<ArchiveStore>();
        var time = provider.GetRequiredService<TimeProvider>();
        var log = provider.GetRequiredService<ILogger<Ingester>>();
        var sources = SourcesOfEvents(provider);
        var finder = new ChildFinder(sources.All, provider.GetRequiredService<EventNames>().NamerForAsync, time);
        var groups = store.Watch.Groups.Count == 0 ? null : new GroupSearch(store, finder, time, log);
        return new(store, sources, provider.GetRequiredService<IngestionOptions>(), time, log, groups);
    }

    private static Auditor NewAuditor(IServiceProvider provider) =>
        ActivatorUtilities.CreateInstance<Auditor>(
            provider,
            SourcesOfEvents(provider),
            provider.GetRequiredService<ILogger<Auditor>>()
        );

    private static ArchiveSources SourcesOfEvents(IServiceProvider provider)
    {
        List<LedgerSource> nodes =
        [
            .. provider.GetRequiredService<RpcNodes>().All.Select(node => new RpcEventSource(node)),
        ];
        var history = provider.GetService<HistoryReader>() is { } reader
            ? new HistoryFallback(
                reader,
                provider.GetRequiredService<ArchiveStore>().Commits,
                (passphrase, selection) => new(passphrase, Events: selection, Calls: null),
                read => read.Events
            )
            : null;
        return new(nodes, history);
    }
}
