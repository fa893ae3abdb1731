using System.Text;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>Exact totals, by the cheapest means: the catalogue, else the rows' own counts, else the events.</summary>
internal sealed class MatchCounter(EventReader reader, ResolvedQuery resolved)
{
    private const int MaxCatalogueReads = 10;

    public static QueryTooLargeException TooMuch() =>
        new("exact_count would read too much here; ask for a narrower range with from_ledger and to_ledger");

    /// <summary>The total if the catalogue has it, else <c>null</c>.</summary>
    public async Task<long?> FromCatalogueAsync(CancellationToken cancel)
    {
        var commit = resolved.Commit;
        if (
            resolved.Query.AnyOf is not [var filter]
            || filter with { Contracts = null, Names = null } != EventFilter.All
        )
        {
            return null;
        }

        if (filter.Contracts is null || filter.Contracts.Count > MaxCatalogueReads)
        {
            return filter == EventFilter.All && ((LedgerSet)resolved.Range).Contains(commit.Coverage.Held.Ledgers)
                ? commit.Counts.TotalEvents
                : null;
        }

        var all = await Task.WhenAll(
            filter.Contracts.Ids.Select(id => reader.Store.Counts.GetAsync(commit, StrKey.Contract(id), cancel))
        );
        return all.OfType<ContractCounts>().Aggregate((long?)0, (sum, counts) => sum + CountIn(counts, filter.Names));
    }

    /// <summary>Throws a <see cref="QueryTooLargeException"/> if that takes more than a request may read.</summary>
    public async Task<long> CountAsync(CancellationToken cancel)
    {
        var (budget, total, reads, bytes) = (ReadBudget.ForWholeAnswer(), 0L, 0, 0L);
        var rest = (LedgerSet)resolved.Range.Intersect(resolved.Commit.Readable);

        // Rows may hold what no commit covers, but not in ledgers where all of the stream is covered.
        if (
            resolved.Query.AnyOf is [{ Contracts: null or { Count: 1 } } filter]
            && filter with { Contracts = null, FromTime = null, ToTime = null } == EventFilter.All
        )
        {
            var stream = filter.Contracts is null ? StreamId.Timeline : StreamId.OfContract(filter.Contracts.Ids[0]);
            foreach (var covered in resolved.Commit.Coverage.Held.ForAll(new(filter.Contracts)).Intersect(rest).Ranges)
            {
                for (var range = covered; !range.IsEmpty; reads++)
                {
                    RequireBudget();
                    var counted = await reader.Store.Streams.CountAsync(
                        resolved.Commit,
                        stream,
                        range,
                        closedAt => !(closedAt < filter.FromTime || closedAt > filter.ToTime),
                        cancel
                    );
                    (total, rest, range) = (
                        total + counted.Events,
                        rest.Except(counted.Ledgers),
                        range with
                        {
                            To = counted.Lowest - 1,
                        }
                    );
                }
            }
        }

        foreach (var range in rest.Intersect(resolved.Commit.Coverage.Held.Ledgers).Ranges)
        {
            var scan = await reader.ScanAsync(
                resolved with
                {
                    Range = range,
                },
                ascending: false,
                after: null,
                share: false,
                cancel
            );
            for (
                var (readsBefore, bytesBefore) = (reads, bytes);
                !scan.IsDone;
                (reads, bytes) = (readsBefore + scan.Reads, bytesBefore + scan.Bytes)
            )
            {
                RequireBudget();
                total += (await scan.NextAsync(5000, cancel)).Count;
            }
        }

        return total;

        void RequireBudget()
        {
            if (budget.IsSpent(reads, bytes))
            {
                throw TooMuch();
            }
        }
    }

    private long? CountIn(ContractCounts counts, IReadOnlyList<string>? names)
    {
        if (!resolved.Range.Contains(counts.FirstLedger) || !resolved.Range.Contains(counts.LastLedger))
        {
            return null;
        }

        return names is null ? counts.Events
            : counts.Names.Count < ContractCounts.MaxNames
            && names.All(name => Encoding.UTF8.GetByteCount(name) <= ContractCounts.MaxNameBytes)
                ? names.Sum(name => counts.Names.GetValueOrDefault(name))
            : null;
    }
}
