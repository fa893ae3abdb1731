using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Rows;
using Ingestor.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;
using EventId = Ingestor.Stellar.EventId;

namespace Ingestor.Ingestion;

/// <param name="Checked">Events that the node sent.</param>
/// <param name="Missing">Those of them that the archive lacked, and now has.</param>
/// <param name="Mismatched">Those whose stored content differs. What is stored is kept.</param>
/// <param name="MismatchedIds">The first of those.</param>
/// <param name="Unchecked">
/// Ledgers that no node had, that the archive neither holds nor wants, or that time ran out for.
/// </param>
/// <param name="Trouble">What went wrong with nodes on the way.</param>
internal sealed record AuditResult(
    long Checked,
    long Missing,
    long Mismatched,
    IReadOnlyList<EventId> MismatchedIds,
    LedgerSet Unchecked,
    string? Trouble
);

/// <summary>
/// Fetches a range again and compares it with the archive. It is safe beside ticks, as a second instance would be.
/// </summary>
internal sealed class Auditor(ArchiveStore store, LedgerSource source, RpcNodes nodes, TimeProvider time, ILogger log)
{
    private const int MaxListedIds = 100;

    // The platform cuts an HTTP request at 230 s.
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(150);

    private readonly ArchiveWriter writer = new(store, time);

    public async Task<AuditResult> RunAsync(LedgerRange range, CancellationToken cancel)
    {
        var startedAt = time.GetTimestamp();
        bool OutOfTime() => time.GetElapsedTime(startedAt) > Budget;

        var fetcher = new Fetcher(
            await store.Commits.ReadFreshAsync(cancel),
            new NodeRound(nodes, []),
            source,
            store,
            writer
        );
        var result = new AuditResult(0, 0, 0, [], range, null);
        var (open, due) = (LedgerSet.Empty, LedgerSet.Empty);
        foreach (var (selection, ledgers) in Subjects(fetcher.Commit, range))
        {
            var rest = ledgers;
            await foreach (var view in fetcher.Nodes.UsableAsync(fetcher.Commit, cancel))
            {
                // A node that holds only a part of the selection cannot vouch for a ledger.
                while (
                    !OutOfTime()
                    && view.IsUsable
                    && view.PartOf(selection) is { } part
                    && part.Covers(selection)
                    && view.Has(part).Intersect(rest) is { IsEmpty: false } offered
                )
                {
                    await fetcher.FetchAsync(view, selection, offered, OutOfTime, TakeAsync, cancel);
                }

                if (rest.IsEmpty || OutOfTime())
                {
                    break;
                }
            }

            (open, due) = (open.Union(rest), due.Union(ledgers));

            async Task TakeAsync(LedgerChunk chunk)
            {
                result = await CompareAsync(fetcher, chunk, result, cancel);
                rest = rest.Except(chunk.Range);
            }
        }

        if (result.Missing + result.Mismatched > 0)
        {
            log.AuditFound(range, result.Missing, result.Mismatched);
        }

        return result with
        {
            Unchecked = result.Unchecked.Except(due).Union(open),
            Trouble = fetcher.Nodes.Trouble,
        };
    }

    private static bool SameContent(ChainEvent stored, ChainEvent sent) =>
        (stored.Type, stored.Contract, stored.ClosedAt, stored.Topics.Length)
            == (sent.Type, sent.Contract, sent.ClosedAt, sent.Topics.Length)
        && stored.Value.SameAs(sent.Value)
        && stored.Topics.Zip(sent.Topics).All(pair => pair.First.SameAs(pair.Second))
        // Some versions leave these two out, which is no difference.
        && (stored.TxHash ?? sent.TxHash) == (sent.TxHash ?? stored.TxHash)
        && (stored.Successful ?? sent.Successful) == (sent.Successful ?? stored.Successful);

    /// <summary>
    /// The watch list wherever it is held or wanted, and then the other contracts that were backfilled by name.
    /// </summary>
    private IEnumerable<CoverageEntry> Subjects(Commit commit, LedgerRange range)
    {
        var watch = store.Watch.Selection;
        var wanted = Backlog
            .WantedUnder(commit, watch)
            .Aggregate(Coverage.Empty, (sum, entry) => sum.Add(entry.Selection, entry.Ledgers));
        var known = commit.Held.Entries.Aggregate(wanted, (sum, entry) =>
            watch.CommonPart(entry.Selection) is { } part
                ? sum.Add(watch with { Contracts = part.Contracts }, entry.Ledgers)
                : sum
        );
        var entries = known.Within(range.Intersect(LedgerRange.Through(commit.Frontier))).Entries;
        var forAll = entries.FirstOrDefault(entry => entry.Selection.Contracts is null)?.Ledgers ?? LedgerSet.Empty;
        return entries
            .Select(entry =>
                entry.Selection.Contracts is null ? entry : entry with { Ledgers = entry.Ledgers.Except(forAll) }
            )
            .Where(entry => !entry.Ledgers.IsEmpty);
    }

    private async Task<AuditResult> CompareAsync(
        Fetcher fetcher,
        LedgerChunk chunk,
        AuditResult result,
        CancellationToken cancel
    )
    {
        var repairs = new RepairWriter(store, writer);
        while (true)
        {
            var commit = fetcher.Commit = await repairs.FinishAsync(await store.Commits.ReadFreshAsync(cancel), cancel);
            ArchiveWriter.RequireScheme(commit, chunk);
            var (missing, differing) = await FindDifferencesAsync(commit, chunk, cancel);

            // Where coverage claims the event, it takes a repair. Anywhere else this is ordinary ingestion.
            if (missing.FindAll(commit.Held.Covers) is { Count: > 0 } omitted)
            {
                (fetcher.Commit, var added) = await repairs.TryAddAsync(commit, omitted, cancel);
                if (!added)
                {
                    continue;
                }
            }

            await fetcher.AppendAsync(chunk, cancel);
            return result with
            {
                Checked = result.Checked + chunk.Events.Count,
                Missing = result.Missing + missing.Count,
                Mismatched = result.Mismatched + differing.Count,
                MismatchedIds = [.. result.MismatchedIds.Concat(differing).Take(MaxListedIds)],
            };
        }
    }

    private async Task<(List<ChainEvent> Missing, List<EventId> Differing)> FindDifferencesAsync(
        Commit commit,
        LedgerChunk chunk,
        CancellationToken cancel
    )
    {
        var (unseen, differing) = (chunk.Events.ToDictionary(e => e.Id), new List<EventId>());
        var scan = store.Scan(commit, StreamId.Timeline, chunk.Range, ascending: false, share: false);
        while (unseen.Count > 0 && !scan.Remaining.IsEmpty)
        {
            foreach (var stored in (await scan.NextAsync(chunk.Events.Count, cancel)).Events)
            {
                if (unseen.Remove(stored.Id, out var sent) && !SameContent(stored, sent))
                {
                    differing.Add(stored.Id);
                }
            }
        }

        return ([.. unseen.Values.OrderBy(e => e.Id)], [.. differing.Order()]);
    }
}
