using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

internal enum IngestionState
{
    Starting,
    Syncing,
    Live,
    Stalled,
    Halted,
}

/// <summary>
/// How ingestion stands. It comes from the commit alone, so that every instance gives the same answer.
/// </summary>
/// <param name="now">In Unix seconds.</param>
internal sealed class IngestionStatus(Commit commit, Watch watch, TimeSpan stallTimeout, long now)
{
    // A poll every five seconds sees up to two new ledgers without being behind.
    private const int LiveLag = 2;

    private readonly Backlog backlog = Backlog.Of(commit, watch.Fetched);

    public Commit Commit => commit;

    public Watch Watch => watch;

    public IReadOnlyList<GroupProgress> Groups =>
        field ??= [.. watch.Options.Groups.Select(rule => new GroupProgress(commit, rule))];

    public IngestionState State =>
        commit switch
        {
            { Heartbeat.HaltReason: not null } => IngestionState.Halted,
            _ when commit.Heartbeat.IsStillFor(stallTimeout, now) => IngestionState.Stalled,
            { IsNetworkKnown: false } => IngestionState.Starting,
            _ when IsBehind => IngestionState.Syncing,
            _ => IngestionState.Live,
        };

    public bool IsHealthy => State is IngestionState.Syncing or IngestionState.Live;

    public uint LatestLedger => commit.NetworkTip;

    public long LagLedgers => commit.NetworkTip - commit.Frontier;

    /// <summary>The age of the frontier's ledger, if known.</summary>
    public long? LagSeconds =>
        commit.Chain.CloseTimes.Estimate(commit.Frontier) is { } closedAt ? SecondsSince(closedAt) : null;

    public long SecondsSincePoll => SecondsSince(commit.Heartbeat.PolledAt ?? now);

    /// <summary>The ledgers that are stored for the whole watch list.</summary>
    public LedgerSet Held => commit.Coverage.Held.ForAll(watch.Fetched);

    public LedgerSet Pending => backlog.Pending.Ledgers;

    public LedgerSet Gaps => backlog.Gaps.Ledgers;

    private bool IsBehind =>
        LagLedgers > LiveLag
        || !Pending.IsEmpty
        || Backlog.WithoutStart(commit, watch.Selection) is not null
        || Groups.Any(group => !group.Pending.IsEmpty);

    /// <summary>Those of some watched contracts whose history is still to be fetched.</summary>
    public ContractSet PendingOf(ContractSet contracts)
    {
        var waiting = contracts.Except(watch.Fetched.Contracts ?? contracts);
        var behind = backlog.Pending.Entries.Select(entry => ContractSet.Common(entry.Contracts, contracts)!);
        return ContractSet.UnionOf([waiting, .. behind]);
    }

    /// <summary>Whether all of a group's children are known, and all its contracts are held from its start on.</summary>
    public bool IsComplete(GroupProgress group)
    {
        var held = commit.Coverage.Held.ForAll(watch.Selection with { Contracts = watch.MembersOf(group.Rule) });
        return group is { Start: { } start, Pending.IsEmpty: true, Lost.IsEmpty: true }
            && held.Contains(new LedgerRange(start, commit.Frontier));
    }

    private long SecondsSince(long time) => Math.Max(0, now - time);
}
