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
            .AddSingleton(provider => new SorobanIngestor(
                provider.GetRequiredService<TickRunner>(),
                provider.GetRequiredService<ConsumerDirectory>(),
                provider.GetRequiredService<ArchiveStore>()
            ));

    /// <summary>Gives each consumer a loop of its own.</summary>
    public static IEnumerable<ConsumerLoop> Loops(IServiceProvider provider) =>
        provider
            .GetServices<Consumer>()
            .Select(consumer =>
                ActivatorUtilities.CreateInstance<ConsumerLoop>(
                    provider,
                    ActivatorUtilities.CreateInstance<ConsumerWorker>(provider, consumer),
                    ActivatorUtilities.CreateInstance<ConsumerStart>(provider, consumer)
                )
            );
}
