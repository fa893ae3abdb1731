using System.Runtime.CompilerServices;
using Ingestor.Archive.Streams;
using Ingestor.Calls.Tags;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// One page of the calls with a tag. Verified and failed calls come from the tag's index; stored calls are all the
/// others.
/// </summary>
internal sealed class TagSearch(
    EventReader reader,
    TagStore tags,
    ResolvedQuery resolved,
    Hash32 contract,
    PageRequest request
)
{
    private const int CallsPerTask = 50;

    private readonly LedgerRange range = resolved.Range.Intersect(resolved.Commit.Readable);

    public async Task<Page> ReadAsync(Tag tag, CancellationToken cancel)
    {
        var budget = request.IsNumbered ? ReadBudget.ForWholeAnswer() : ReadBudget.ForPage();
        var (calls, seen, position) = (new List<ChainEvent>(), 0L, (EventId?)null);
        var wanted = (int)request.Skip + request.Limit + 1;
        await foreach (
            var step in tag == Tag.Stored
                ? UntaggedAsync(wanted, cancel)
                : TaggedAsync(tag, request.Ascending, request.Cursor, wanted, cancel)
        )
        {
            calls.AddRange(step.Calls.Skip((int)Math.Max(0, request.Skip - seen)).Take(request.Limit - calls.Count));
            (seen, position) = (seen + step.Calls.Count, step.Position);
            if (seen >= wanted || budget.IsSpent(step.Reads, step.Bytes))
            {
                break;
            }
        }

        var (next, resume) = request.CursorsAfter(resolved, calls, seen, position);
        var (total, isExact) = next is null && request.Cursor is null ? (seen, true) : await CountAsync(tag, cancel);
        return new(
            resolved,
            tag == Tag.Stored ? calls : await LoadAsync(calls, cancel),
            next,
            resume,
            Math.Max(total, seen),
            !isExact
        );
    }

    private async IAsyncEnumerable<Step> UntaggedAsync(int wanted, [EnumeratorCancellation] CancellationToken cancel)
    {
        var scan = await reader.ScanAsync(resolved, request.Ascending, request.Cursor, share: false, cancel);
        for (; !scan.IsDone; wanted = Math.Min(wanted * 2, TagStore.RowsPerRead))
        {
            var calls = await scan.NextAsync(wanted, cancel);
            var verdictOn = await tags.VerdictsAsync(calls, withResults: false, cancel);
            yield return new(
                calls.FindAll(call => verdictOn(call).Tag == Tag.Stored),
                scan.IsDone ? null : scan.Position,
                scan.Reads,
                scan.Bytes
            );
        }
    }

    private async IAsyncEnumerable<Step> TaggedAsync(
        Tag tag,
        bool ascending,
        EventId? cursor,
        int wanted,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var (low, high) = (EventId.EndOf(range.From - 1), EventId.EndOf(range.To));
        (low, high) =
            cursor is not { } at ? (low, high)
            : ascending ? (at > low ? at : low, high)
            : (low, at < high ? at : high);
        var (position, end) = ascending ? (low, high) : (high, low);
        for (var (reads, more) = (1, low < high); more; (reads, wanted) = (reads + 1, TagStore.RowsPerRead))
        {
            (var calls, more) = await tags.ListAsync(
                contract,
                tag,
                position,
                end,
                Math.Min(wanted, TagStore.RowsPerRead),
                cancel
            );
            position = more ? calls[^1].Id : end;
            yield return new(calls.FindAll(resolved.Query.Matches), more ? position : null, reads, Bytes: 0);
        }
    }

    private async Task<(long Total, bool IsExact)> CountAsync(Tag tag, CancellationToken cancel)
    {
        var countOf = await tags.CountsAsync(contract, cancel);
        if (tag != Tag.Stored)
        {
            return await CountTaggedAsync(tag, countOf(tag), cancel);
        }

        var counter = new MatchCounter(reader, resolved);
        var all = await counter.FromCatalogueAsync(cancel)
            ?? (request.ExactCount ? await counter.CountAsync(cancel) : null);
        var (verified, failed) = (
            await CountTaggedAsync(Tag.Verified, countOf(Tag.Verified), cancel),
            await CountTaggedAsync(Tag.Failed, countOf(Tag.Failed), cancel)
        );
        var atMost = all
            ?? (await reader.Store.Counts.GetAsync(resolved.Commit, StrKey.Contract(contract), cancel))?.Events
            ?? 0;
        return (atMost - verified.Total - failed.Total, all is not null && verified.IsExact && failed.IsExact);
    }

    /// <param name="all">
    /// How many of the contract's calls have the tag, which stands in for a count that would take long.
    /// </param>
    private async Task<(long Total, bool IsExact)> CountTaggedAsync(Tag tag, long all, CancellationToken cancel)
    {
        var isUnfiltered =
            resolved.Query is { FromLedger: null, ToLedger: null }
            && resolved.Query.AnyOf[0] with { Contracts = null } == EventFilter.All;
        if (all == 0 || isUnfiltered || (all > TagStore.RowsPerRead && !request.ExactCount))
        {
            return (all, all == 0 || isUnfiltered);
        }

        var (budget, total) = (ReadBudget.ForWholeAnswer(), 0L);
        await foreach (var step in TaggedAsync(tag, ascending: true, cursor: null, TagStore.RowsPerRead, cancel))
        {
            total += budget.IsSpent(step.Reads) ? throw MatchCounter.TooMuch() : step.Calls.Count;
        }

        return (total, true);
    }

    /// <summary>Reads the calls that index rows stand for, jumping over the ledgers in between.</summary>
    private async Task<List<ChainEvent>> LoadAsync(List<ChainEvent> listed, CancellationToken cancel)
    {
        var found = await Task.WhenAll(
            listed
                .Select(call => call.Id)
                .Order()
                .Chunk(CallsPerTask)
                .Select(async ids =>
                {
                    var (rest, calls) = (ids.ToList(), new List<ChainEvent>());
                    while (rest.Count > 0)
                    {
                        var slice = await reader
                            .Store.Scan(
                                resolved.Commit,
                                StreamId.OfContract(contract),
                                new(rest[0].Ledger, rest[^1].Ledger),
                                ascending: false,
                                share: false
                            )
                            .NextAsync(rest.Count, cancel);
                        calls.AddRange(slice.Events.Where(call => rest.Contains(call.Id)));
                        rest.RemoveAll(id => slice.Range.Contains(id.Ledger));
                    }

                    return calls;
                })
        );
        var all = found.SelectMany(calls => calls);
        return [.. request.Ascending ? all.OrderBy(call => call.Id) : all.OrderByDescending(call => call.Id)];
    }

    /// <param name="Position">From where to go on, or <c>null</c> at the end.</param>
    /// <param name="Reads">So far, as is <paramref name="Bytes"/>.</param>
    private sealed record Step(List<ChainEvent> Calls, EventId? Position, int Reads, long Bytes);
}
