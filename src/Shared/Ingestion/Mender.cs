using Ingestor.Archive;
using Ingestor.Archive.Sealing;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>Checks sealed ledgers, and replaces those that are damaged. One serves one audit or one tick.</summary>
internal sealed class Mender(
    ArchiveStore store,
    ArchiveWriter writer,
    SourcePool sources,
    DamageFinder finder,
    TimeProvider time
)
{
    // Longer than a tick's slice, because a pause may cut a block, whose events can then not be counted first.
    private static readonly TimeSpan FetchTime = TimeSpan.FromSeconds(10);

    private readonly DamageReplacer replacer = new(store, writer, time);

    /// <summary>The ledgers that were damaged, and are whole again.</summary>
    public LedgerSet Replaced { get; private set; } = LedgerSet.Empty;

    /// <summary>Those that are still damaged, because no source has all of their events.</summary>
    public LedgerSet Damaged { get; private set; } = LedgerSet.Empty;

    /// <summary>Returns the ledgers that the time was not enough for.</summary>
    public async Task<LedgerSet> RunAsync(LedgerSet ledgers, Deadline deadline, CancellationToken cancel)
    {
        var rest = ledgers.Intersect(writer.Commit.Sealing.Ledgers);
        while (!rest.IsEmpty)
        {
            rest = rest.Except(await StepAsync(rest.Ranges[0], deadline, cancel));
            if (deadline.HasPassed)
            {
                break;
            }
        }

        return rest;
    }

    /// <summary>Returns the ledgers that it is done with.</summary>
    private async Task<LedgerSet> StepAsync(LedgerRange range, Deadline deadline, CancellationToken cancel)
    {
        var seen = writer.Commit;
        var found = await finder.FindAsync(seen, range, cancel);
        LedgerSet done = found.Range;
        foreach (var damage in found.Items)
        {
            // The blobs of a run that has been merged meanwhile are rightly gone.
            await writer.RefreshAsync(cancel);
            await new RepairWriter(store, writer).FinishAsync(cancel);
            if (!writer.Commit.Sealing.Runs.Contains(damage.Run))
            {
                return LedgerSet.Empty;
            }

            var (left, untried) = await ReplaceAsync(damage, deadline, cancel);
            var hasMoved = !writer.Commit.Sealing.Runs.Exists(run => run.Id == damage.Run.Id);
            var forLater = hasMoved ? left : untried;
            Replaced = Replaced.Union(damage.Ledgers.Except(left));
            Damaged = Damaged.Union(left.Except(forLater));
            done = done.Except(forLater);
        }

        return done;
    }

    private async Task<Leftover> ReplaceAsync(Damage damage, Deadline deadline, CancellationToken cancel)
    {
        var left = damage.Ledgers;
        var toFetch = damage.Lost.Intersect(writer.Commit.Coverage.Held.Ledgers);
        foreach (var range in damage.Ledgers.Except(toFetch).Ranges)
        {
            await ReplaceRangeAsync(range, fetched: null);
        }

        if (toFetch.IsEmpty)
        {
            return new(left, LedgerSet.Empty);
        }

        var offered = LedgerSet.Empty;

        // All that is held there, so that one chunk restores a block.
        var selection = writer.Commit.Coverage.Held.SelectionOf(toFetch)!;
        await foreach (var source in sources.UsableAsync(writer.Commit, cancel))
        {
            var untried = toFetch.Intersect(left);
            while (FetchPlan.ForAllOf(source, selection, untried) is { } plan)
            {
                // Before the look at the time, or a slow instance would never get anywhere.
                await FetchJoinedAsync(plan, TakeAsync, cancel);
                if (deadline.HasPassed)
                {
                    break;
                }
            }

            offered = offered.Union(FetchPlan.ForAllOf(source, selection, untried)?.Ledgers ?? LedgerSet.Empty);
            if (toFetch.Intersect(left).IsEmpty)
            {
                break;
            }

            async Task TakeAsync(LedgerChunk chunk)
            {
                await ReplaceRangeAsync(chunk.Range, chunk);
                untried = untried.Except(chunk.Range);
            }
        }

        return new(left, offered.Intersect(left));

        async Task ReplaceRangeAsync(LedgerRange range, LedgerChunk? fetched)
        {
            if (await replacer.TryReplaceAsync(damage, range, fetched, cancel))
            {
                left = left.Except(range);
            }
        }
    }

    /// <summary>A source's chunks end wherever its pages do, so they are joined to make the lost blocks whole.</summary>
    private async Task FetchJoinedAsync(FetchPlan plan, Func<LedgerChunk, Task> take, CancellationToken cancel)
    {
        LedgerChunk? joined = null;
        await new Fetcher(writer).FetchAsync(plan, new Deadline(time, FetchTime), JoinAsync, cancel);

        // After a failure, the next source or the next try may give all of it.
        if (joined is not null && plan.Source.Status.IsUsable)
        {
            await take(joined);
        }

        async Task JoinAsync(LedgerChunk chunk)
        {
            ArchiveWriter.RequireScheme(writer.Commit, chunk);
            if (joined is not null && CanJoin(joined, chunk))
            {
                var range = joined.Range with { To = chunk.Range.To };
                joined = chunk with { Range = range, Events = [.. joined.Events, .. chunk.Events] };
                return;
            }

            if (joined is not null)
            {
                await take(joined);
            }

            joined = chunk;
        }
    }

    private static bool CanJoin(LedgerChunk first, LedgerChunk next) =>
        first.Range.To + 1 == next.Range.From
        && first.Scheme == next.Scheme
        && first.Events.Count < Damage.MaxEventsAtOnce;

    /// <param name="Damaged">The ledgers that are still damaged.</param>
    /// <param name="Untried">Those of them that a source offers, and that the time was not enough for.</param>
    private sealed record Leftover(LedgerSet Damaged, LedgerSet Untried);
}
