using System.Diagnostics;
using Ingestor.Archive.Commits;
using Ingestor.Consumers.State;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Ingestor.Specs;
using Ingestor.Stellar;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Consumers.Handlers;

/// <summary>Feeds a handler ledger by ledger, and commits its state together with its cursor.</summary>
internal sealed class HandlerRun : ConsumerRun
{
    private const int EventsPerStep = 2000;

    // Ledgers share a commit, but a slow handler should not have much to do again after a crash.
    private static readonly TimeSpan CommitAfter = TimeSpan.FromSeconds(2);

    private readonly Handler handler;
    private readonly EventNames names;
    private readonly IServiceScopeFactory scopes;
    private readonly StoredState stored;
    private readonly StateChanges uncommitted;

    public HandlerRun(
        Handler handler,
        ConsumerCursor cursor,
        EventReader reader,
        EventNames names,
        SpecFollower specs,
        IServiceScopeFactory scopes
    )
        : base(handler, reader, specs, cursor)
    {
        this.handler = handler;
        this.names = names;
        this.scopes = scopes;
        stored = new(Store, cursor.Generation);
        uncommitted = new(stored);
    }

    protected override async Task<bool> AdvanceAsync(Commit commit, CancellationToken cancel)
    {
        if (Cursor.Unwritten.Count > 0)
        {
            await WriteAsync(Cursor, Cursor.Unwritten, cancel);
        }

        var step = await Feed.NextAsync(commit, EventsPerStep, cancel);
        if (step.Gap is not null && !handler.PassesGaps)
        {
            RewindFeed();
            await CommitAsync(Cursor.MovedTo(Cursor.Position, ConsumerWait.Gap), cancel);
            return false;
        }

        var ready = await Specs.WaitForSpecsAsync(commit, step.Events, cancel);
        await HandleAsync(ready.Commit, ready.Events, cancel);
        if (ready.Events.Count < step.Events.Count)
        {
            // The rest is read again at the next tick, when its specs may have come.
            RewindFeed();
            if (ready.Events is [.., var last])
            {
                await CommitAsync(Cursor.MovedTo(EventId.EndOf(last.Ledger)), cancel);
            }

            return false;
        }

        await CommitAsync(After(step), cancel);
        return step.Wait == FeedWait.None;
    }

    private async Task HandleAsync(Commit commit, IReadOnlyList<ChainEvent> events, CancellationToken cancel)
    {
        if (events.Count == 0)
        {
            return;
        }

        var nameOf = await names.NamerForAsync(commit, events, cancel);
        var committedAt = Stopwatch.GetTimestamp();
        foreach (var ledger in events.GroupBy(e => e.Ledger))
        {
            var before = EventId.EndOf(ledger.Key - 1);
            List<StateEntry> changes;
            try
            {
                changes = await handler.Caller.CallAsync(scopes, new([.. ledger], nameOf), uncommitted, cancel);
            }
            catch (ConsumerException) when (before > Cursor.Position)
            {
                await CommitAsync(Cursor.MovedTo(before), cancel);
                throw;
            }

            if (!uncommitted.TryApply(changes))
            {
                await CommitAsync(Cursor.MovedTo(before), cancel);
                uncommitted.Apply(changes);
            }

            if (Stopwatch.GetElapsedTime(committedAt) > CommitAfter)
            {
                await CommitAsync(Cursor.MovedTo(EventId.EndOf(ledger.Key)), cancel);
                committedAt = Stopwatch.GetTimestamp();
            }
        }
    }

    private async Task CommitAsync(ConsumerCursor next, CancellationToken cancel)
    {
        await WriteAsync(next, uncommitted.ToList(), cancel);
        uncommitted.Clear();
    }

    /// <summary>
    /// The first batch commits all the changes: those that it has no room for ride in the cursor row, and later batches
    /// move them out.
    /// </summary>
    private async Task WriteAsync(ConsumerCursor next, IReadOnlyList<StateEntry> changes, CancellationToken cancel)
    {
        do
        {
            var batch = changes.Take(ConsumerStore.MaxRowsPerSave).ToList();
            changes = changes.Count > batch.Count ? changes.Skip(batch.Count).ToList() : Array.Empty<StateEntry>();

            // Deleting a row that is not there would fail the batch.
            var isNeeded = await Task.WhenAll(
                batch.Select(async change =>
                    change.Json is not null || await stored.GetAsync(change.Key, cancel) is not null
                )
            );
            await SaveAsync(
                changes.Count + next.Unwritten.Count == 0 ? next : next with { Unwritten = changes },
                [.. batch.Where((_, i) => isNeeded[i])],
                cancel
            );
            stored.Written(batch);
            next = Cursor;
        } while (changes.Count > 0);
    }
}
