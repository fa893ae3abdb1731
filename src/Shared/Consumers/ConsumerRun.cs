using Ingestor.Archive.Commits;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Ingestor.Specs;

namespace Ingestor.Consumers;

/// <summary>A handler or a receiver failed. The message is safe to show.</summary>
internal sealed class ConsumerException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Leaves a handler's step just after a commit, because it has been asked to rest.</summary>
internal sealed class StepCutShortException : Exception;

/// <summary>
/// A consumer's work from a stored cursor onward. What it keeps in memory is right only while it alone writes the
/// cursor, so it is thrown away after any failure and whenever the row turns out to be another's.
/// </summary>
internal abstract class ConsumerRun(Consumer consumer, EventReader reader, SpecFollower specs, ConsumerCursor cursor)
{
    private EventFeed? feed;
    private Func<bool> shouldRest = () => false;

    /// <summary>As it is stored.</summary>
    public ConsumerCursor Cursor { get; private set; } = cursor;

    protected ConsumerStore Store { get; } = new(reader.Store, consumer.Name);

    protected SpecFollower Specs => specs;

    protected EventFeed Feed => feed ??= new(reader, consumer.Query, Cursor.Position);

    /// <summary>
    /// Does a bounded piece of work. Returns whether there is more to do under this commit. With nothing to do it uses
    /// no storage.
    /// </summary>
    public async Task<bool> StepAsync(Commit commit, Func<bool> shouldRest, CancellationToken cancel)
    {
        this.shouldRest = shouldRest;
        var swept = Cursor.HasOldState && await Store.SweepAsync(Cursor.Generation, cancel);
        await SaveAsync(Cursor with { HasOldState = swept }, [], cancel);
        if (consumer.Query.NeedsNames)
        {
            await specs.SearchTipAsync(commit, cancel);
        }

        return await AdvanceAsync(commit, cancel) || swept;
    }

    /// <summary>
    /// The cursor once a step's events are done. A step that got nowhere leaves the failures as they are, so that the
    /// backoff still grows.
    /// </summary>
    protected ConsumerCursor After(FeedStep step)
    {
        var next = step.Gap is { } gap ? Cursor.Passing(gap) : Cursor;
        return step.Wait == FeedWait.None && Feed.Position <= next.Position
            ? next
            : next.MovedTo(
                Feed.Position,
                step.Wait switch
                {
                    FeedWait.AtPending => ConsumerWait.Pending,
                    FeedWait.AtSpecs => ConsumerWait.Specs,
                    FeedWait.AtEnd => ConsumerWait.End,
                    _ => ConsumerWait.None,
                }
            );
    }

    /// <inheritdoc cref="StepAsync"/>
    protected abstract Task<bool> AdvanceAsync(Commit commit, CancellationToken cancel);

    /// <summary>Makes the feed start again from the cursor, and so tell again of a gap there.</summary>
    protected void RewindFeed() => feed = null;

    /// <summary>Writes nothing if nothing has changed.</summary>
    protected async Task SaveAsync(ConsumerCursor next, IReadOnlyList<StateEntry> changes, CancellationToken cancel)
    {
        var moves = next.Position > Cursor.Position;
        if (next != Cursor || changes.Count > 0)
        {
            Cursor = await Store.SaveAsync(next, changes, cancel);
        }

        // A webhook's step is one delivery, but a handler's can be thousands of slow ledgers.
        if (moves && consumer.Kind == ConsumerKind.Handler && shouldRest())
        {
            throw new StepCutShortException();
        }
    }
}
