using Ingestor.Archive;
using Ingestor.Consumers.Webhooks;
using Ingestor.Ingestion;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Consumers;

internal static class ConsumerServices
{
    /// <summary>Handlers join later, through <see cref="IngestorBuilder"/>.</summary>
    public static IServiceCollection AddConsumers(this IServiceCollection services, IEnumerable<Webhook> webhooks) =>
        webhooks
            .Aggregate(services, (all, webhook) => all.AddSingleton<Consumer>(webhook))
            .AddSingleton<WebhookSender>()
            .AddSingleton<ConsumerDirectory>()
            .AddSingleton<IArchiveFollower, ConsumerFollower>()
            .AddSingleton(provider => new SorobanIngestor(
                provider.GetRequiredService<TickRunner>(),
                provider.GetRequiredService<ConsumerDirectory>(),
                provider.GetRequiredService<ArchiveStore>()
            ));
}
