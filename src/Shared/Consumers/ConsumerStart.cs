using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;

namespace Ingestor.Consumers;

/// <summary>Gives a new consumer its first cursor.</summary>
internal sealed class ConsumerStart(Consumer consumer, EventReader reader)
{
    private Commit tip = Commit.None;
    private bool isMarked;

    /// <summary><c>null</c> while history that decides the start is still being fetched.</summary>
    public static async Task<ConsumerCursor?> ReadOrCreateAsync(
        Consumer consumer,
        EventReader reader,
        Commit commit,
        CancellationToken cancel
    )
    {
        var store = new ConsumerStore(reader.Store, consumer.Name);
        var stored = await store.ReadAsync(cancel);
        if (stored?.Kind == consumer.Kind)
        {
            return stored;
        }

        if (consumer.FirstLedger(reader, commit) is not { } first)
        {
            return null;
        }

        var cursor = stored?.Restarted(consumer.Kind, first) ?? new(consumer.Kind, first);
        return await store.SaveAsync(cursor, [], cancel);
    }

    /// <summary>
    /// Stores the start of a consumer that begins at the tip, before this instance moves the tip. The instance that
    /// runs the consumer may come up later, and would skip the ledgers in between.
    /// </summary>
    public async Task MarkTipAsync(CancellationToken cancel)
    {
        if (isMarked || !consumer.Start.IsLatest)
        {
            return;
        }

        try
        {
            if (!tip.IsNetworkKnown)
            {
                tip = await reader.Store.Commits.ReadAsync(cancel);
            }

            if (tip.IsNetworkKnown)
            {
                await ReadOrCreateAsync(consumer, reader, tip, cancel);
                isMarked = true;
            }
        }
        catch (Exception failure) when (failure is StorageException || cancel.IsCancellationRequested)
        {
            // The tick reports trouble with storage, and the next call tries again.
        }
    }
}
