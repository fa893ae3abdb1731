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
    // So many calls are loaded at a time, after which the page's size is checked.
    private const int ParallelReads = 8;
    private const int CallsPerRead = 12;

    private readonly LedgerRange range = resolved.Range.Intersect(resolved.Commit.Readable);

    public async Task<Page> ReadAsync(Tag tag, CancellationToken cancel)
    {
        var budget = ReadBudget.For(request);
        var page = new PageBuilder(resolved, request);
        var steps =
            tag == Tag.Stored
                ? UntaggedAsync(page.Wanted, cancel)
                : TaggedAsync(tag, request.Ascending, request.Cursor, page.Wanted, cancel);
        await foreach (var step in steps)
        {
            page.Add(step.Calls, step.Position);
            if (page.Wanted == 0 || budget.IsSpent(step.Reads, step.Bytes))
            {
                break;
            }
        }

        page.RequireFullIfNumbered();
        var total = page.HasSeenAll ? Total.Exactly(page.Seen) : await CountAsync(tag, cancel);
        var found = page.Build(total with { Count = Math.Max(total.Count, page.Seen) });
        return tag == Tag.Stored ? found : await WithCallsLoadedAsync(found, cancel);
    }

    private async IAsyncEnumerable<Step> UntaggedAsync(int wanted, [EnumeratorCancellation] CancellationToken cancel)
    {
        var scan = await reader.ScanAsync(resolved, request.Ascending, request.Cursor, share: false, cancel);
        while (!scan.IsDone)
        {
            var calls = await scan.NextAsync(wanted, cancel);
            var verdictOn = await tags.VerdictsAsync(calls, withResults: false, cancel);
            var untagged = calls.FindAll(call => verdictOn(call).Tag == Tag.Stored);
            RequestMemory.Release(calls.Except(untagged));
            yield return new(untagged, scan.IsDone ? null : scan.Position, scan.Reads, scan.Bytes);
            wanted = Math.Min(wanted * 2, TagStore.RowsPerRead);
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
        var low = EventId.EndOf(range.From - 1);
        var high = EventId.EndOf(range.To);
        if (ascending && cursor > low)
        {
            low = cursor.Value;
        }
        else if (!ascending && cursor < high)
        {
            high = cursor.Value;
        }

        var position = ascending ? low : high;
        var end = ascending ? high : low;
        var top = Math.Min(wanted, TagStore.RowsPerRead);
        var more = low < high;
        for (var reads = 1; more; reads++)
        {
            (var calls, more) = await tags.ListAsync(contract, tag, position, end, top, cancel);
            position = more ? calls[^1].Id : end;
            yield return new(
                calls.FindAll(call => resolved.Query.Matches(call, static _ => null)),
                more ? position : null,
                reads,
                Bytes: 0
            );
            top = TagStore.RowsPerRead;
        }
    }

    private async Task<Total> CountAsync(Tag tag, CancellationToken cancel)
    {
        var countOf = await tags.CountsAsync(contract, cancel);
        if (tag != Tag.Stored)
        {
            return await CountTaggedAsync(tag, countOf(tag), cancel);
        }

        var all = await CountWhateverTheTagAsync(cancel);
        var verified = await CountTaggedAsync(Tag.Verified, countOf(Tag.Verified), cancel);
        var failed = await CountTaggedAsync(Tag.Failed, countOf(Tag.Failed), cancel);
        return new(all.Count - verified.Count - failed.Count, all.IsExact && verified.IsExact && failed.IsExact);
    }

    private async Task<Total> CountWhateverTheTagAsync(CancellationToken cancel)
    {
        var counter = new MatchCounter(reader, resolved);
        if (await counter.FromStoredCountsAsync(cancel) is { } stored)
        {
            return Total.Exactly(stored);
        }

        if (request.ExactCount)
        {
            return Total.Exactly(await counter.CountAsync(cancel));
        }

        var counts = await reader.Store.Counts.GetAsync(resolved.Commit, StrKey.Contract(contract), cancel);
        return Total.About(counts?.Events ?? 0);
    }

    /// <param name="all">
    /// How many of the contract's calls have the tag, which stands in for a count that would take long.
    /// </param>
    private async Task<Total> CountTaggedAsync(Tag tag, long all, CancellationToken cancel)
    {
        var isUnfiltered =
            resolved.Query is { FromLedger: null, ToLedger: null }
            && resolved.Query.AnyOf[0] with { Contracts = null } == EventFilter.All;
        if (all == 0 || isUnfiltered)
        {
            return Total.Exactly(all);
        }

        if (all > TagStore.RowsPerRead && !request.ExactCount)
        {
            return Total.About(all);
        }

        var budget = ReadBudget.ForWholeAnswer();
        var total = 0L;
        await foreach (var step in TaggedAsync(tag, ascending: true, cursor: null, TagStore.RowsPerRead, cancel))
        {
            if (budget.IsSpent(step.Reads))
            {
                throw MatchCounter.TooMuch();
            }

            total += step.Calls.Count;
        }

        return Total.Exactly(total);
    }

    /// <summary>Puts the calls in place of the index rows that stand for them, as far as they fit the page.</summary>
    private async Task<Page> WithCallsLoadedAsync(Page listed, CancellationToken cancel)
    {
        var calls = new List<ChainEvent>();
        foreach (var ids in listed.Events.Select(call => call.Id).Chunk(ParallelReads * CallsPerRead))
        {
            if (calls.Sum(Slice.FootprintOf) >= request.MaxBytes)
            {
                return EndedEarly(listed, calls);
            }

            await RequestMemory.ReadAsync(() => AddAsync(ids), cancel);
        }

        return listed with
        {
            Events = calls,
        };

        async Task<long> AddAsync(EventId[] ids)
        {
            var parts = await Task.WhenAll(
                ids.Order().Chunk(CallsPerRead).Select(part => LoadAsync([.. part], cancel))
            );
            var found = parts.SelectMany(part => part).ToList();
            calls.AddRange(
                request.Ascending ? found.OrderBy(call => call.Id) : found.OrderByDescending(call => call.Id)
            );
            return found.Sum(Slice.FootprintOf);
        }
    }

    private Page EndedEarly(Page listed, List<ChainEvent> calls)
    {
        if (request.IsNumbered)
        {
            throw request.TooManyBytes();
        }

        var next = calls[^1].Id;
        return listed with
        {
            Events = calls,
            NextCursor = next,
            ResumeCursor = request.Ascending ? next : listed.ResumeCursor,
        };
    }

    /// <summary>Reads some calls, jumping over the ledgers in between.</summary>
    /// <param name="ids">In order. Those that have been read are taken out.</param>
    private async Task<List<ChainEvent>> LoadAsync(List<EventId> ids, CancellationToken cancel)
    {
        var stream = StreamId.OfContract(contract);
        var calls = new List<ChainEvent>();
        while (ids.Count > 0)
        {
            var ledgers = new LedgerRange(ids[0].Ledger, ids[^1].Ledger);
            var scan = reader.Store.Scan(
                resolved.Commit,
                stream,
                ledgers,
                ascending: false,
                share: false,
                maxSliceBytes: StreamScan.MaxSliceBytes / ParallelReads
            );
            var slice = await scan.NextAsync(ids.Count, cancel);
            calls.AddRange(slice.Events.Where(call => ids.Contains(call.Id)));
            ids.RemoveAll(id => slice.Range.Contains(id.Ledger));
        }

        return calls;
    }

    /// <param name="Position">From where to go on, or <c>null</c> at the end.</param>
    /// <param name="Reads">So far, as is <paramref name="Bytes"/>.</param>
    private sealed record Step(List<ChainEvent> Calls, EventId? Position, int Reads, long Bytes);
}
