using Ingestor.Archive;
using Ingestor.Archive.Commits;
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
/// How ingestion stands, reckoned from the commit alone, so that every instance gives the same answer.
/// </summary>
/// <param name="LagSeconds">The age of the frontier's ledger, if known.</param>
/// <param name="Held">The ledgers that are stored for the whole watch list.</param>
internal sealed record IngestionStatus(
    Commit Commit,
    IngestionState State,
    long LagLedgers,
    long? LagSeconds,
    LedgerSet Held,
    LedgerSet Pending,
    LedgerSet Gaps,
    long SecondsSincePoll
)
{
    // A poll every five seconds sees up to two new ledgers without being behind.
    private const int LiveLag = 2;

    public uint LatestLedger => Commit.NetworkTip;

    public bool IsHealthy => State is IngestionState.Syncing or IngestionState.Live;

    public static IngestionStatus Of(Commit commit, WatchOptions watch, IngestionOptions options, TimeProvider time)
    {
        var (pulse, now, backlog) = (
            commit.Pulse,
            time.GetUtcNow().ToUnixTimeSeconds(),
            Backlog.Of(commit, watch.Selection)
        );
        var lag = Math.Max(0, (long)pulse.LatestLedger - commit.Frontier);
        var behind =
            lag > LiveLag
            || !backlog.Pending.Ledgers.IsEmpty
            || Backlog.WithoutStart(commit, watch.Selection) is not null;
        var state =
            pulse.Halt is not null ? IngestionState.Halted
            : pulse.AdvancedAt > 0 && now - pulse.AdvancedAt > options.StallTimeout.TotalSeconds
                ? IngestionState.Stalled
            : commit.Network is null ? IngestionState.Starting
            : behind ? IngestionState.Syncing
            : IngestionState.Live;
        var lagSeconds = commit.Clock.EstimateCloseTime(commit.Frontier) is { } closedAt
            ? Math.Max(0, now - closedAt)
            : (long?)null;
        return new(
            commit,
            state,
            lag,
            lagSeconds,
            commit.Held.ForAll(watch.Selection),
            backlog.Pending.Ledgers,
            backlog.Gaps.Ledgers,
            Math.Max(0, now - pulse.PolledAt ?? 0)
        );
    }
}

/// <summary>The status of the event archive, for one read of its commit.</summary>
internal sealed class StatusReader(ArchiveStore store, IngestionOptions options, TimeProvider time)
{
    public async Task<IngestionStatus> ReadAsync(CancellationToken cancel) => Of(await store.Commits.ReadAsync(cancel));

    public IngestionStatus Of(Commit commit) => IngestionStatus.Of(commit, store.Watch, options, time);
}
