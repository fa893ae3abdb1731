using Ingestor.Archive;
using Ingestor.Archive.Sealing;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Fetches the ledgers again at whose damaged rows sealing has stopped. One serves one tick.</summary>
internal sealed class RowMender(ArchiveStore store, ArchiveWriter writer, SourcePool sources)
{
    private readonly RowReplacer replacer = new(store, writer);

    /// <inheritdoc cref="Mender.Replaced"/>
    public LedgerSet Replaced { get; private set; } = LedgerSet.Empty;

    /// <inheritdoc cref="Mender.Damaged"/>
    public LedgerSet Damaged { get; private set; } = LedgerSet.Empty;

    /// <summary>Sealing goes oldest first and stops at the first damage, so only the oldest ledger is looked at.</summary>
    public async Task RunAsync(LedgerSet ledgers, Deadline deadline, CancellationToken cancel)
    {
        var inRows = ledgers.Intersect(writer.Commit.Sealing.InRows);
        if (inRows.Lowest is not { } oldest || !await replacer.IsDamagedAsync(oldest, cancel))
        {
            return;
        }

        var ledger = new LedgerRange(oldest, oldest);
        if (await TryReplaceAsync(ledger, deadline, cancel))
        {
            Replaced = ledger;
        }
        else
        {
            Damaged = ledger;
        }
    }

    private async Task<bool> TryReplaceAsync(LedgerRange ledger, Deadline deadline, CancellationToken cancel)
    {
        if (writer.Commit.Coverage.Held.SelectionOf(ledger) is not { } held)
        {
            return false;
        }

        var isReplaced = false;
        await foreach (var source in sources.UsableAsync(writer.Commit, cancel))
        {
            if (FetchPlan.ForAllOf(source, held, ledger) is { } plan)
            {
                await new Fetcher(writer).FetchAsync(plan, deadline, TakeAsync, cancel);
            }

            if (isReplaced)
            {
                break;
            }
        }

        return isReplaced;

        async Task TakeAsync(LedgerChunk chunk) => isReplaced = await replacer.TryReplaceAsync(chunk, cancel);
    }
}
