using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Sealing;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <param name="Unchecked">
/// Ledgers that no source had, that the archive neither holds nor wants, or that time ran out for.
/// </param>
/// <param name="Replaced">Sealed ledgers that were damaged, and are whole again.</param>
/// <param name="Damaged">Those that no source could restore.</param>
/// <param name="Problems">What went wrong with sources on the way.</param>
internal sealed record AuditResult(
    AuditFindings Findings,
    Recount Recount,
    LedgerSet Unchecked,
    LedgerSet Replaced,
    LedgerSet Damaged,
    string? Problems
)
{
    public bool FoundDamage => !Replaced.IsEmpty || !Damaged.IsEmpty;
}

/// <summary>
/// Fetches a range again and compares it with the archive. It is safe beside ticks, as a second instance would be.
/// </summary>
internal sealed class Auditor(ArchiveStore store, ArchiveSources configured, TimeProvider time, ILogger log)
{
    // The platform cuts an HTTP request at 230 s.
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(150);

    public async Task<AuditResult> RunAsync(LedgerRange range, CancellationToken cancel)
    {
        var deadline = new Deadline(time, Budget);
        var writer = new ArchiveWriter(store, await store.Commits.ReadFreshAsync(cancel), time);
        var sources = configured.NewPool(time);
        var comparer = new ChunkComparer(store, writer);

        // First, because damaged ledgers cannot be compared.
        var mender = new Mender(store, writer, sources, new DamageFinder(store.Segments, isForAudit: true), time);
        var unread = await mender.RunAsync(range, new Deadline(time, Budget / 2), cancel);
        log.Mended(mender.Replaced, mender.Damaged);

        var subjects = Subjects(writer.Commit, range.Except(unread).Except(mender.Damaged));
        var notChecked = range.Except(new Coverage(subjects).Ledgers);
        foreach (var subject in subjects)
        {
            notChecked = notChecked.Union(await CheckAsync(subject));
        }

        var findings = comparer.Findings;

        // This needs no source, so it also mends ledgers that none has any more.
        var recount = await new Recounter(store, writer).RunAsync(range, () => deadline.HasPassed, cancel);
        if (findings.Missing + findings.Mismatched > 0)
        {
            log.AuditFound(range, findings.Missing, findings.Mismatched);
        }

        return new(findings, recount, notChecked, mender.Replaced, mender.Damaged, sources.Problems);

        // Returns the ledgers that it could not check.
        async Task<LedgerSet> CheckAsync(CoverageEntry subject)
        {
            var rest = subject.Ledgers;
            await foreach (var source in sources.UsableAsync(writer.Commit, cancel))
            {
                while (!deadline.HasPassed && FetchPlan.ForAllOf(source, subject.Selection, rest) is { } plan)
                {
                    await new Fetcher(writer).FetchAsync(plan, deadline, CompareAsync, cancel);
                }

                if (rest.IsEmpty || deadline.HasPassed)
                {
                    break;
                }
            }

            return rest;

            async Task CompareAsync(LedgerChunk chunk)
            {
                await comparer.CompareAsync(chunk, cancel);
                rest = rest.Except(chunk.Range);
            }
        }
    }

    /// <summary>
    /// The watch list wherever it is held or wanted, and the other contracts that were backfilled by name.
    /// </summary>
    private List<CoverageEntry> Subjects(Commit commit, LedgerSet ledgers)
    {
        var watch = store.WatchIn(commit).Fetched;
        var known = Coverage.Empty;
        foreach (var wanted in Backlog.WantedUnder(commit, watch))
        {
            known = known.Add(wanted.Selection, wanted.Ledgers);
        }

        foreach (var held in commit.Coverage.Held.Entries)
        {
            if (watch.CommonPart(held.Selection) is { } part)
            {
                known = known.Add(watch with { Contracts = part.Contracts }, held.Ledgers);
            }
        }

        // What is checked for all contracts need not be checked again for some.
        var entries = known.Within(ledgers.Intersect(commit.Readable)).Entries;
        var forAll = entries.FirstOrDefault(entry => entry.IsForAllContracts)?.Ledgers ?? LedgerSet.Empty;
        return entries
            .Select(entry => entry.IsForAllContracts ? entry : entry with { Ledgers = entry.Ledgers.Except(forAll) })
            .Where(entry => !entry.IsEmpty)
            .ToList();
    }
}
