using Ingestor.Archive;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <param name="Checked">Events that the source sent.</param>
/// <param name="Missing">Those of them that the archive lacked, and now has.</param>
/// <param name="Mismatched">Those whose stored content differs. What is stored is kept.</param>
/// <param name="MismatchedIds">The first of those.</param>
internal sealed record AuditFindings(long Checked, long Missing, long Mismatched, IReadOnlyList<EventId> MismatchedIds);

/// <summary>Compares an audit's chunks with what is stored, and adds the events that are missing.</summary>
internal sealed class ChunkComparer(ArchiveStore store, ArchiveWriter writer)
{
    private const int MaxListedIds = 100;

    private readonly RepairWriter repairs = new(store, writer);

    public AuditFindings Findings { get; private set; } = new(Checked: 0, Missing: 0, Mismatched: 0, MismatchedIds: []);

    public async Task CompareAsync(LedgerChunk chunk, CancellationToken cancel)
    {
        Differences found;
        do
        {
            await writer.RefreshAsync(cancel);
            await repairs.FinishAsync(cancel);
            ArchiveWriter.RequireScheme(writer.Commit, chunk);
            found = await FindDifferencesAsync(chunk, cancel);
        } while (!await TryRepairAsync(found.Missing, cancel));

        // Where the chunk was not held at all, this is ordinary ingestion.
        await writer.AppendAsync(chunk, cancel);
        Findings = new(
            Findings.Checked + chunk.Events.Count,
            Findings.Missing + found.Missing.Count,
            Findings.Mismatched + found.Mismatched.Count,
            [.. Findings.MismatchedIds.Concat(found.Mismatched).Take(MaxListedIds)]
        );
    }

    private static bool SameContent(ChainEvent stored, ChainEvent sent) =>
        stored.SaysTheSameAs(sent)
        && SameIfBothKnown(stored.TxHash, sent.TxHash)
        && SameIfBothKnown(stored.Successful, sent.Successful);

    // Some RPC versions leave a member out, which is no difference.
    private static bool SameIfBothKnown<T>(T? stored, T? sent)
        where T : struct => stored is null || sent is null || stored.Equals(sent);

    /// <summary>Repairs the events that coverage claims. Fails if another repair came first.</summary>
    private async Task<bool> TryRepairAsync(List<ChainEvent> missing, CancellationToken cancel)
    {
        var omitted = missing.FindAll(writer.Commit.Coverage.Held.Covers);
        return omitted.Count == 0 || await repairs.TryAddAsync(omitted, cancel);
    }

    private async Task<Differences> FindDifferencesAsync(LedgerChunk chunk, CancellationToken cancel)
    {
        var unseen = chunk.Events.ToDictionary(e => e.Id);
        var mismatched = new List<EventId>();
        var scan = store.Scan(writer.Commit, StreamId.Timeline, chunk.Range, ascending: false, share: false);
        while (unseen.Count > 0 && !scan.Remaining.IsEmpty)
        {
            var slice = await scan.NextAsync(chunk.Events.Count, cancel);
            foreach (var stored in slice.Events)
            {
                if (unseen.Remove(stored.Id, out var sent) && !SameContent(stored, sent))
                {
                    mismatched.Add(stored.Id);
                }
            }
        }

        return new([.. unseen.Values.OrderBy(e => e.Id)], [.. mismatched.Order()]);
    }

    private sealed record Differences(List<ChainEvent> Missing, List<EventId> Mismatched);
}
