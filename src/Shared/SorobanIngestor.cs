using System.Runtime.CompilerServices;
using Ingestor.Archive;
using Ingestor.Consumers;
using Ingestor.Consumers.State;
using Ingestor.Ingestion;
using Ingestor.Queries;

namespace Ingestor;

/// <summary>The ingestor as your own code sees it. Take it as a constructor parameter.</summary>
public sealed class SorobanIngestor
{
    private readonly TickRunner ticks;
    private readonly ConsumerDirectory consumers;
    private readonly ArchiveStore store;

    internal SorobanIngestor(TickRunner ticks, ConsumerDirectory consumers, ArchiveStore store)
    {
        this.ticks = ticks;
        this.consumers = consumers;
        this.store = store;
    }

    /// <summary>
    /// Ingests what is new, and then runs the handlers and webhooks and waits for them. After three minutes it leaves
    /// the rest of their backlog to the next call, and while it waits it goes on ingesting on <c>POLL_SCHEDULE</c>.
    /// Call it from a timer; calls that overlap share the work. It does not throw: a failure is logged, and the next
    /// tick tries again.
    /// </summary>
    /// <param name="cancellationToken">Makes it start nothing new. It still waits for the work in hand.</param>
    public Task TickAsync(CancellationToken cancellationToken = default) => ticks.PollAndFollowAsync(cancellationToken);

    /// <summary>A handler's committed value, or the default of <typeparamref name="T"/> if the key has none.</summary>
    /// <exception cref="ArgumentException">There is no such handler.</exception>
    public async Task<T?> GetStateAsync<T>(string handler, string key, CancellationToken cancellationToken = default) =>
        await (await StateOfAsync(handler, cancellationToken)).GetAsync<T>(key, cancellationToken);

    /// <summary>A handler's committed keys that start with the prefix, and their values, in key order.</summary>
    /// <exception cref="ArgumentException">There is no such handler.</exception>
    public async IAsyncEnumerable<KeyValuePair<string, T>> ListStateAsync<T>(
        string handler,
        string prefix = "",
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        await foreach (
            var entry in (await StateOfAsync(handler, cancellationToken)).ListAsync<T>(prefix, cancellationToken)
        )
        {
            yield return entry;
        }
    }

    /// <summary>How each handler and webhook stands.</summary>
    public async Task<IReadOnlyList<ConsumerStatus>> GetConsumersAsync(CancellationToken cancellationToken = default) =>
        await consumers.StatusAsync(await store.Commits.ReadAsync(cancellationToken), cancellationToken);

    /// <summary>
    /// Starts a handler or a webhook again from a ledger, at the next tick. A handler's state is emptied at once.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// There is no such consumer, or the archive has not reached the ledger.
    /// </exception>
    public async Task ReplayAsync(string consumer, uint fromLedger, CancellationToken cancellationToken = default)
    {
        try
        {
            await consumers.ReplayAsync(
                consumers.Find(consumer)
                    ?? throw new ArgumentException($"No handler or webhook is named '{consumer}'.", nameof(consumer)),
                fromLedger,
                cancellationToken
            );
        }
        catch (BadParameterException wrong)
        {
            throw new ArgumentOutOfRangeException(nameof(fromLedger), fromLedger, wrong.Message);
        }
    }

    private async Task<StateView> StateOfAsync(string handler, CancellationToken cancel) =>
        (await consumers.StateOfAsync(handler, cancel))?.State
        ?? throw new ArgumentException($"No handler is named '{handler}'.", nameof(handler));
}
