using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Consumers.Webhooks;

/// <summary>One webhook's settings.</summary>
/// <param name="Keys">What its secrets decode to. There are two while one replaces another.</param>
internal sealed record Webhook(
    string Name,
    EventQuery Query,
    StartAt Start,
    EventView View,
    Uri Url,
    IReadOnlyList<byte[]> Keys
) : Consumer(Name, Query, Start, PassesGaps: true)
{
    /// <summary>How long the receiver has to answer. It must end inside the lease.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    public override ConsumerKind Kind => ConsumerKind.Webhook;

    public override ConsumerRun Resume(IServiceProvider services, ConsumerCursor cursor) =>
        ActivatorUtilities.CreateInstance<WebhookRun>(services, this, cursor);

    // The generated text would print the URL, which can hold a key.
    public override string ToString() => Name;
}
