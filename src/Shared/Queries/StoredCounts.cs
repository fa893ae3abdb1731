using System.Text;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>The counts that ingestion keeps, for all the contracts that a filter is about.</summary>
internal sealed record StoredCounts(IReadOnlyList<ContractCounts> Contracts)
{
    // Once counts have left the commit row, each contract's are one read.
    private const int MaxReads = 10;

    public long Events => Contracts.Sum(counts => counts.Events);

    /// <summary>From the first ledger with an event to the last.</summary>
    public LedgerSet Extent =>
        LedgerSet.Of(Contracts.Select(counts => new LedgerRange(counts.FirstLedger, counts.LastLedger)));

    /// <summary>They are <c>null</c> where they would take many reads, or would leave events out.</summary>
    /// <param name="contracts">The filter's, or <c>null</c> for all.</param>
    public static async Task<StoredCounts?> FindAsync(
        ArchiveStore store,
        Commit commit,
        ContractSet? contracts,
        CancellationToken cancel
    )
    {
        var areInCommit = commit.Counts.AreAllRecent;
        if (contracts is null)
        {
            // An event without a contract is only in the archive's total.
            var all = new StoredCounts([.. commit.Counts.Recent.Contracts.Values]);
            return areInCommit && all.Events == commit.Counts.TotalEvents ? all : null;
        }

        if (contracts.Count > MaxReads)
        {
            var own = commit.Counts.Recent.Contracts.Where(counts =>
                StrKey.TryParseContract(counts.Key, out var id) && contracts.Contains(id)
            );
            return areInCommit ? new([.. own.Select(counts => counts.Value)]) : null;
        }

        var found = await Task.WhenAll(
            contracts.Ids.Select(id => store.Counts.GetAsync(commit, StrKey.Contract(id), cancel))
        );
        return new([.. found.OfType<ContractCounts>()]);
    }

    /// <summary>How many events have one of these names, or <c>null</c> if such names were not all counted.</summary>
    /// <param name="names">Without any, all events count.</param>
    public long? EventsNamed(IReadOnlyList<string>? names)
    {
        if (names is null)
        {
            return Events;
        }

        var listsEveryName = Contracts.All(counts => counts.Names.Count < ContractCounts.MaxNames);
        var areCounted = names.All(name => Encoding.UTF8.GetByteCount(name) <= ContractCounts.MaxNameBytes);
        return listsEveryName && areCounted ? EventsWhere(names.Contains) : null;
    }

    /// <summary>How many events have a name that was counted and that passes a test.</summary>
    public long EventsWhere(Func<string, bool> hasName) =>
        Contracts.SelectMany(counts => counts.Names).Where(name => hasName(name.Key)).Sum(name => name.Value);
}
