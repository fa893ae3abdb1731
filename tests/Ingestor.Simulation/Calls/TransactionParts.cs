namespace Ingestor.Simulation;

/// <summary>What a node of some version lists for a transaction, whether it then writes XDR or JSON.</summary>
internal sealed class TransactionParts(SimTransaction transaction, RpcVersion version)
{
    /// <summary>Who pays for every fee bump.</summary>
    public static string Sponsor { get; } = Addresses.Account("sponsor");

    public bool IsCurrent => version >= RpcVersion.V23;

    /// <summary>Their indexes. A classic transaction has a payment for each operation that its events name.</summary>
    public IReadOnlyList<int> Operations
    {
        get
        {
            var last = transaction.Events.Select(emitted => emitted.Operation).DefaultIfEmpty().Max();
            return transaction.Call is null ? [.. Enumerable.Range(0, last + 1)] : [0];
        }
    }

    public IReadOnlyList<int> AppliedOperations => transaction.Successful ? Operations : [];

    /// <summary>The indexes, in the read-write footprint, of the entries that the call restores.</summary>
    public IReadOnlyList<int> ArchivedEntries
    {
        get
        {
            if (!IsCurrent || transaction.Call is not { } call)
            {
                return [];
            }

            var restored = call.Changes.Where(change => change.Restored).Select(change => change.Key).ToList();
            return [.. call.ReadWrite.Index().Where(key => restored.Contains(key.Item)).Select(key => key.Index)];
        }
    }

    public IReadOnlyList<ChangeStep> Steps => [.. (transaction.Call?.Changes ?? []).SelectMany(StepsOf)];

    public IReadOnlyList<SimEvent> FeeEvents =>
        [.. transaction.Events.Where(emitted => emitted.Stage != EventStage.Operation)];

    public IReadOnlyList<SimEvent> EventsOf(int operation) =>
        [
            .. transaction.Events.Where(emitted =>
                emitted is { Stage: EventStage.Operation, RolledBack: false, Type: not "diagnostic" }
                && emitted.Operation == operation
            ),
        ];

    private IEnumerable<ChangeStep> StepsOf(StorageChange change)
    {
        var restored = change.Restored && IsCurrent;
        if (change.Before is not null)
        {
            yield return new ChangeStep.Entry(
                restored ? EntryStepKind.Restored : EntryStepKind.State,
                change.Key,
                change.Before
            );
        }

        if (change.After is null)
        {
            yield return new ChangeStep.Removal(change.Key);
        }
        else if (!restored || !change.After.Equals(change.Before))
        {
            var kind = change.Before is null ? EntryStepKind.Created : EntryStepKind.Updated;
            yield return new ChangeStep.Entry(kind, change.Key, change.After);
        }

        if (change.Before is null)
        {
            yield return new ChangeStep.NewTimeToLive(Addresses.Hash(change.Key.Base64));
        }
    }
}

/// <summary>The numbers are XDR's, and the names XDR-JSON's.</summary>
internal enum EntryStepKind
{
    Created = 0,
    Updated = 1,
    State = 3,
    Restored = 4,
}

/// <summary>One item in an operation's list of changes.</summary>
internal abstract record ChangeStep
{
    public sealed record Entry(EntryStepKind Kind, StorageKey Key, Val Value) : ChangeStep;

    public sealed record Removal(StorageKey Key) : ChangeStep;

    /// <summary>Each new entry brings one for its time to live, which readers of contract data must skip.</summary>
    public sealed record NewTimeToLive(byte[] KeyHash) : ChangeStep
    {
        public const uint Ledgers = 500_000;
    }
}
