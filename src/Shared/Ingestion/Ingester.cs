using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Rpc;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>
/// One archive's ticks: what is missing, fetch it, commit it. All that must survive is in the commit row.
/// </summary>
internal sealed class Ingester(
    ArchiveStore store,
    LedgerSource source,
    RpcNodes nodes,
    IngestionOptions options,
    TimeProvider time,
    ILogger log
)
{
    private static readonly TimeSpan GapRetryPeriod = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan GapRetryAfterFailure = TimeSpan.FromMinutes(1);

    private readonly ArchiveWriter writer = new(store, time);
    private readonly IndexBuilder indexes = new(store);
    private readonly Dictionary<RpcNode, NodeWindow> trusted = [];
    private DateTimeOffset retryGapsAt = DateTimeOffset.MinValue;
    private (long Lag, uint Latest) warnedOf;
    private long countedErrors;

    /// <summary>
    /// Trouble with nodes is recorded in the commit; trouble with storage is thrown. Calls must not overlap.
    /// </summary>
    public async Task<Commit> TickAsync(CancellationToken cancel)
    {
        var (startedAt, before) = (time.GetTimestamp(), await store.Commits.ReadFreshAsync(cancel));
        var commit = await new RepairWriter(store, writer).FinishAsync(
            await writer.FinishFoldAsync(before, cancel),
            cancel
        );
        var fetcher = new Fetcher(commit, new NodeRound(nodes, trusted), source, store, writer);
        var history = new HistoryFiller(
            fetcher,
            await Starts.ResolveAsync(fetcher, options.Start, time, cancel),
            time,
            gap => log.GapRecorded(gap, options.Subject)
        );
        await WarnOfLagAsync(fetcher, cancel);
        while (
            fetcher.Commit.Network is not null
            && !await TakeTurnsAsync(fetcher, history, cancel)
            && time.GetElapsedTime(startedAt) < options.TickBudget
        )
        {
            fetcher.Nodes.Expire();
        }

        await RecordPulseAsync(fetcher, history.IsUndecided, cancel);
        Report(before, fetcher.Commit);
        return fetcher.Commit;
    }

    /// <summary>
    /// Gives the tip, history and new indexes a turn each, so that none starves another. Returns whether all are done.
    /// </summary>
    private async Task<bool> TakeTurnsAsync(Fetcher fetcher, HistoryFiller history, CancellationToken cancel)
    {
        fetcher.Nodes.ForgetWithholding();
        var atTip = await new TipFollower(fetcher, time).RunAsync(NewTurn(), cancel);

        fetcher.Nodes.ForgetWithholding();
        var retryGaps = time.GetUtcNow() >= retryGapsAt || fetcher.Nodes.HistoryGrew;
        var filled = await history.RunAsync(retryGaps, NewTurn(), cancel);
        if (retryGaps || fetcher.Nodes.Failures > 0)
        {
            var next =
                !filled && retryGaps
                    ? DateTimeOffset.MinValue
                    : time.GetUtcNow() + (fetcher.Nodes.Failures > 0 ? GapRetryAfterFailure : GapRetryPeriod);
            retryGapsAt = retryGaps || next < retryGapsAt ? next : retryGapsAt;
        }

        var turnIsOver = NewTurn();
        while (!indexes.Outstanding(fetcher.Commit).IsEmpty)
        {
            fetcher.Commit = await indexes.StepAsync(fetcher.Commit, cancel);
            if (turnIsOver())
            {
                return false;
            }
        }

        return atTip && filled;
    }

    /// <summary>
    /// Reckoned before the work, which may well make the lag up. A lag that has not changed since the last tick is not
    /// repeated.
    /// </summary>
    private async Task WarnOfLagAsync(Fetcher fetcher, CancellationToken cancel)
    {
        var (commit, first) = (
            fetcher.Commit,
            await fetcher.Nodes.UsableAsync(fetcher.Commit, cancel).FirstOrDefaultAsync(cancel)
        );
        if (
            commit.Network is not null
            && first?.Window?.Latest is { } latest
            && (long)latest - commit.Frontier is var lag
            && lag > options.LagWarning
            && (lag, latest) != warnedOf
        )
        {
            warnedOf = (lag, latest);
            log.Lagging(lag, commit.Frontier, latest);
        }
    }

    private Func<bool> NewTurn()
    {
        var startedAt = time.GetTimestamp();
        return () => time.GetElapsedTime(startedAt) >= options.Turn;
    }

    /// <summary>The heartbeat. A tick whose last commit already says all of this writes nothing more.</summary>
    private async Task RecordPulseAsync(Fetcher fetcher, bool isUndecided, CancellationToken cancel)
    {
        var (round, now, errors) = (fetcher.Nodes, time.GetUtcNow().ToUnixTimeSeconds(), nodes.FailedCalls);
        var protocol = round.Views.Where(view => view.Misfit is null).Max(view => view.Identity?.ProtocolVersion) ?? 0;
        await fetcher.UpdateAsync(
            commit =>
            {
                var pulse = new Pulse(
                    PolledAt: now,
                    AdvancedAt: commit.Pulse.AdvancedAt == 0 ? now : commit.Pulse.AdvancedAt,
                    LatestLedger: round.Latest == 0
                        ? commit.Pulse.LatestLedger
                        : Math.Max(commit.Frontier, round.Latest),
                    LastError: round.Halt ?? round.Trouble,
                    // Nodes that are all silent say nothing about the chain, so an earlier verdict stands.
                    Halt: round.Halt ?? (round.Failures == round.Views.Count ? commit.Pulse.Halt : null),
                    RpcErrors: commit.Pulse.RpcErrors + errors - countedErrors,
                    UndecidedSince: isUndecided ? commit.Pulse.UndecidedSince ?? now : null
                );
                return pulse == commit.Pulse && protocol <= commit.ProtocolVersion
                    ? commit
                    : commit with
                    {
                        Pulse = pulse,
                        ProtocolVersion = Math.Max(protocol, commit.ProtocolVersion),
                    };
            },
            cancel
        );
        countedErrors = errors;
    }

    private void Report(Commit before, Commit after)
    {
        if (after.Pulse.Halt is { } halt && before.Pulse.Halt is null)
        {
            log.Halted(halt);
        }
        else if (after.Pulse is { Halt: null, LastError: { } error } && error != before.Pulse.LastError)
        {
            log.NodesFailed(error);
        }

        // Following the tip is routine, and a line every five seconds costs money where logs are billed.
        if (after.Frontier != before.Frontier || after.Revision != before.Revision)
        {
            var level =
                after.Frontier - before.Frontier > 10 || after.Revision != before.Revision
                    ? LogLevel.Information
                    : LogLevel.Debug;
            log.Stored(level, after.TotalEvents - before.TotalEvents, options.Subject, after.Frontier);
        }
    }
}
