using System.Text;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>A run of ledgers, and the streams that between them hold every match in it.</summary>
/// <param name="EventsPerLedger">The average of the one stream, where the catalogue knows it.</param>
internal sealed record Leg(LedgerRange Range, IReadOnlyList<StreamId> Streams, double? EventsPerLedger = null);

/// <summary>
/// Picks the narrowest streams for a query. Ledgers that were stored without an index are read from the next best.
/// </summary>
internal static class Planner
{
    // Followers of the tip all read the same few timeline rows, whatever their filters, so that one read serves them
    // all.
    private const int TipLedgers = 8;

    /// <summary>The legs in ledger order. Ledgers that cannot hold a match are in none.</summary>
    public static async Task<List<Leg>> PlanAsync(
        ArchiveStore store,
        Commit commit,
        EventQuery query,
        LedgerRange range,
        CancellationToken cancel
    )
    {
        if (range.IsEmpty || commit.Coverage.Held.Ledgers.IsEmpty)
        {
            return [];
        }

        if (
            range.To == commit.Frontier
            && range.Length <= TipLedgers
            && query.AnyOf.All(filter => filter.TxHash is null)
        )
        {
            return [new(range, [StreamId.Timeline])];
        }

        var choices = new List<List<Choice>>();
        var possible = LedgerSet.Empty;
        foreach (var filter in query.AnyOf)
        {
            var counts = filter.Contracts is { Ids: [var only] }
                ? await CountsAsync(store, commit, only, cancel)
                : null;
            if (filter.Contracts?.Count != 1 || counts is not null)
            {
                choices.Add([.. ChoicesFor(filter, counts, commit, store.Watch.Selection)]);
                possible = possible.Union(
                    counts is null
                        ? Extent(commit.Coverage.Held.ForAny(filter.Contracts))
                        : new LedgerRange(counts.FirstLedger, counts.LastLedger)
                );
            }
        }

        range = range.Intersect(Extent(possible));
        var unindexed = choices
            .SelectMany(own => own)
            .Select(choice => choice.Index)
            .Distinct()
            .SelectMany(index => commit.Coverage.LedgersWithout(index).Ranges);
        var starts = unindexed
            .SelectMany(without => new[] { without.From, without.To + 1 })
            .Append(range.From)
            .Where(range.Contains)
            .Distinct()
            .Order()
            .ToList();
        return [.. starts.Select((start, i) => LegOf(new(start, i + 1 < starts.Count ? starts[i + 1] - 1 : range.To)))];

        Leg LegOf(LedgerRange part)
        {
            var chosen = choices.ConvertAll(own =>
                own.First(choice => !commit.Coverage.LedgersWithout(choice.Index).Contains(part.From))
            );
            var streams = chosen.SelectMany(choice => choice.Streams).Distinct().ToList();
            return streams.Contains(StreamId.Timeline)
                ? new(part, [StreamId.Timeline])
                : new(part, streams, chosen is [var only] ? only.EventsPerLedger : null);
        }
    }

    // Counts only steer the plan, and those of a later commit reach at least as far.
    private static Task<ContractCounts?> CountsAsync(
        ArchiveStore store,
        Commit commit,
        Hash32 contract,
        CancellationToken cancel
    ) =>
        store.Commits.RetryIfStaleAsync(
            commit,
            fresh => store.Counts.GetAsync(fresh, StrKey.Contract(contract), cancel),
            cancel
        );

    private static LedgerRange Extent(LedgerSet ledgers) =>
        ledgers.IsEmpty ? new(1, 0) : new(ledgers.Ranges[0].From, ledgers.Ranges[^1].To);

    /// <summary>The ways to find a filter's matches, best first. The last needs no index.</summary>
    private static IEnumerable<Choice> ChoicesFor(
        EventFilter filter,
        ContractCounts? counts,
        Commit commit,
        Selection watch
    )
    {
        if (filter.TxHash is { } hash)
        {
            yield return new(StreamKinds.Transaction, [StreamId.OfTransaction(hash)]);
        }

        if (
            (
                filter.Address is { } address
                    ? [StreamId.OfAddress(address)]
                    : FromEachPattern(filter.Topics, AddressStreamsOf)
            ) is
            { } byAddress
        )
        {
            yield return new(StreamKinds.Address, byAddress);
        }

        // A list with all that is watched in it is about the whole timeline, which is one read.
        var byContract =
            filter.Contracts is null
            || (filter.Contracts.Count > 1 && watch.Contracts is { } watched && filter.Contracts.Contains(watched))
                ? null
                : filter.Contracts;

        // A name with a backslash may be the escaped form of bytes that are not UTF-8, whose stream is another.
        var byName =
            filter.Names is { } names && !names.Any(name => name.Contains('\\'))
                ? [.. names.Select(name => StreamId.OfName(Encoding.UTF8.GetBytes(name)))]
                : FromEachPattern(filter.Topics, NameStreamsOf);
        if (
            byName is not null
            && (byContract is null || (counts is not null && NameStreamIsSmaller(filter, counts, commit)))
        )
        {
            yield return new(StreamKinds.Name, byName);
        }

        yield return new(
            StreamKinds.None,
            byContract is null ? [StreamId.Timeline] : [.. byContract.Ids.Select(id => StreamId.OfContract(id))],
            counts?.Events / (counts?.LastLedger - counts?.FirstLedger + 1.0)
        );
    }

    // Even if every event of the other contracts had the name.
    private static bool NameStreamIsSmaller(EventFilter filter, ContractCounts counts, Commit commit) =>
        filter.Names is { } names
        && commit.Counts.TotalEvents - counts.Events + names.Sum(name => counts.Names.GetValueOrDefault(name))
            < counts.Events;

    /// <summary>The streams that all the patterns lead to, or <c>null</c> if one leads to none.</summary>
    private static List<StreamId>? FromEachPattern(TopicSet? topics, Func<TopicPattern, List<StreamId>> streamsOf) =>
        topics?.Patterns.Select(streamsOf).ToList() is { } each && each.TrueForAll(streams => streams.Count > 0)
            ? [.. each.SelectMany(streams => streams)]
            : null;

    private static List<StreamId> NameStreamsOf(TopicPattern pattern) =>
        pattern.Segments[0].Values is [var value, ..] && ScValScanner.TryGetText(value, out var name)
            ? [StreamId.OfName(name)]
            : [];

    private static List<StreamId> AddressStreamsOf(TopicPattern pattern)
    {
        var addresses = new List<AddressKey>();
        foreach (var segment in pattern.Segments.Where(segment => segment.Values.Count == 1))
        {
            ScValScanner.CollectAddresses(segment.Values[0], addresses);
        }

        return [.. addresses.Take(1).Select(StreamId.OfAddress)];
    }

    private sealed record Choice(StreamKinds Index, IReadOnlyList<StreamId> Streams, double? EventsPerLedger = null);
}
