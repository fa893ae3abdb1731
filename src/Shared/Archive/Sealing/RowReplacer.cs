using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Sealing;

/// <summary>Writes a ledger's damaged rows of the timeline again, which is the only table that sealing reads.</summary>
internal sealed class RowReplacer(ArchiveStore store, ArchiveWriter writer)
{
    public async Task<bool> IsDamagedAsync(uint ledger, CancellationToken cancel) =>
        await FindAsync(ledger, cancel) is not null;

    /// <summary>Fails if the source has sent fewer events than were lost.</summary>
    /// <param name="chunk">The damaged ledger from a source.</param>
    public async Task<bool> TryReplaceAsync(LedgerChunk chunk, CancellationToken cancel)
    {
        ArchiveWriter.RequireScheme(writer.Commit, chunk);
        if (await FindAsync(chunk.Range.From, cancel) is not { } damage)
        {
            return true;
        }

        var readable = damage.SoundEvents.Select(e => e.Id).ToHashSet();
        var lost = chunk.Events.Where(e => writer.Commit.Coverage.Held.Covers(e) && !readable.Contains(e.Id)).ToList();
        if (lost.Count < damage.Rows.Max(row => row.Count))
        {
            return false;
        }

        // With the contracts' rows, which lack any event that the first node left out.
        var storedAt = damage.Rows.Min(row => row.StoredAt);
        await store.Streams.WriteAsync(RowBuilder.Build(lost, StreamKinds.Base, _ => chunk.Scheme, storedAt), cancel);

        // The same events have the same key, and a row that has just been overwritten is not deleted.
        foreach (var found in damage.Rows)
        {
            await store.Streams.TryDeleteAsync([new(StreamKinds.Timeline, found.Row)], cancel);
        }

        return true;
    }

    private Task<RowDamage?> FindAsync(uint ledger, CancellationToken cancel) =>
        store.SlicesOf(writer.Commit, StreamId.Timeline, share: false).FindDamageAsync(ledger, cancel);
}
