using Ingestor.Archive.Commits;
using Ingestor.Consumers.State;
using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Consumers;

/// <summary>
/// The consumers by name, for whoever asks about them or replays one. It runs none, so it serves on any instance.
/// </summary>
internal sealed class ConsumerDirectory(IEnumerable<Consumer> consumers, EventReader reader)
{
    private const int MaxRaces = 50;

    public bool IsEmpty => !consumers.Any();

    public Consumer? Find(string name) => consumers.FirstOrDefault(consumer => consumer.IsNamed(name));

    public Task<ConsumerStatus[]> StatusAsync(Commit commit, CancellationToken cancel) =>
        Task.WhenAll(
            consumers.Select(async consumer => new ConsumerStatus(
                consumer,
                await CursorOfAsync(consumer.Name, consumer.Kind, cancel),
                commit
            ))
        );

    /// <summary>
    /// A handler's committed state and its ledger; <c>null</c> if there is no such handler. One that another app runs
    /// on this archive is found too.
    /// </summary>
    public async Task<(StateView State, uint ThroughLedger)?> StateOfAsync(string name, CancellationToken cancel)
    {
        var known = Find(name);
        if (!Consumer.IsName(name) || known?.Kind == ConsumerKind.Webhook)
        {
            return null;
        }

        // The commit is read for its check of the storage format.
        await reader.Store.Commits.ReadAsync(cancel);
        if (await CursorOfAsync(name, ConsumerKind.Handler, cancel) is { } cursor)
        {
            var stored = new StoredState(new(reader.Store, name), cursor.Generation);
            return (new StateChanges(stored).Apply(cursor.Unwritten), cursor.ThroughLedger);
        }

        return known is null ? null : (new StateChanges(below: null), 0);
    }

    /// <summary>
    /// Starts a new generation, with empty state, at a ledger. Throws a <see cref="BadParameterException"/> for one
    /// that the archive has not reached.
    /// </summary>
    public async Task<ConsumerStatus> ReplayAsync(Consumer consumer, uint fromLedger, CancellationToken cancel)
    {
        var commits = reader.Store.Commits;
        var store = new ConsumerStore(reader.Store, consumer.Name);
        var commit = await commits.ReadFreshAsync(cancel);
        if (!commit.IsNetworkKnown || fromLedger > Math.Min(commit.Frontier + 1, EventId.MaxLedger))
        {
            throw new BadParameterException(
                !commit.IsNetworkKnown
                    ? "from_ledger cannot be replayed from yet: nothing has been ingested"
                    : $"from_ledger must be at most {commit.Frontier + 1}, since the archive has reached ledger {commit.Frontier}"
            );
        }

        fromLedger = Math.Max(fromLedger, consumer.EarliestReplay(reader, commit));
        for (var race = 1; ; race++)
        {
            try
            {
                var old = await store.ReadAsync(cancel);
                var cursor = await store.SaveAsync(
                    old?.Restarted(consumer.Kind, fromLedger) ?? new(consumer.Kind, fromLedger),
                    [],
                    cancel
                );
                await store.ForgetAsync(old?.Delivery, cancel);
                return new(
                    consumer,
                    cursor,
                    await commits.UpdateAsync(commit, current => current with { Replays = current.Replays + 1 }, cancel)
                );
            }
            catch (CursorMovedException) when (race < MaxRaces)
            {
                // The consumer was at work.
            }
        }
    }

    // A cursor of the other kind is left from an earlier use of the name.
    private async Task<ConsumerCursor?> CursorOfAsync(string name, ConsumerKind kind, CancellationToken cancel) =>
        await new ConsumerStore(reader.Store, name).ReadAsync(cancel) is { } cursor && cursor.Kind == kind
            ? cursor
            : null;
}
