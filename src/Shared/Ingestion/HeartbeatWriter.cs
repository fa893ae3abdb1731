using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Sources;

namespace Ingestor.Ingestion;

/// <param name="At">In Unix seconds.</param>
internal sealed record TickFailure(long At, string Error);

/// <summary>Ends a tick by storing how it went, which is where every instance's status comes from.</summary>
internal sealed class HeartbeatWriter(CommitStore commits, IReadOnlyList<LedgerSource> configured, TimeProvider time)
{
    // It is in the commit row, which must stay small however many nodes there are.
    private const int MaxErrorLength = 2000;

    private long storedFailures;

    /// <summary>
    /// The last tick's failure, if storage would not take even that. Only this instance can then tell of it.
    /// </summary>
    public TickFailure? UnstoredFailure { get; private set; }

    /// <summary>Notes that a tick has failed, as far as storage allows.</summary>
    public async Task WriteFailureAsync(Exception failure, CancellationToken cancel)
    {
        var cause = failure is StorageException ? failure.Message : $"internal error: {failure.GetType().Name}";
        var error = Shorten($"The tick failed: {cause}");
        UnstoredFailure = new(time.GetUtcNow().ToUnixTimeSeconds(), error!);
        try
        {
            var seen = await commits.ReadFreshAsync(cancel);
            if (seen.IsStored)
            {
                await commits.UpdateAsync(seen, WithError, cancel);
                UnstoredFailure = null;
            }
        }
        catch (StorageException)
        {
            // The tick's own failure is the one to report.
        }

        Commit WithError(Commit commit) =>
            commit.Heartbeat.LastError == error
                ? commit
                : commit with
                {
                    Heartbeat = commit.Heartbeat with { LastError = error },
                };
    }

    /// <summary>Writes nothing if the tick's last commit already says all of this.</summary>
    public async Task WriteAsync(ArchiveWriter writer, SourcePool sources, long? waitingSince, CancellationToken cancel)
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var failures = configured.Sum(source => source.FailedCalls);
        var protocol = sources.Fitting.Max(source => source.Network?.ProtocolVersion);
        await writer.UpdateAsync(WithHeartbeat, cancel);
        storedFailures = failures;
        UnstoredFailure = null;

        Commit WithHeartbeat(Commit commit)
        {
            var last = commit.Heartbeat;

            // Sources that are all silent say nothing about the chain, so an earlier verdict stands.
            var haltReason = sources.AllFailed ? last.HaltReason : Shorten(sources.HaltReason);
            var next = new Heartbeat
            {
                PolledAt = now,
                AdvancedAt = last.AdvancedAt ?? now,
                LatestLedger = sources.LatestLedger is { } latest
                    ? Math.Max(commit.Frontier, latest)
                    : last.LatestLedger,
                LastError = Shorten(sources.HaltReason ?? sources.Problems),
                HaltReason = haltReason,
                OtherChain = haltReason is null ? null : sources.OtherChain ?? last.OtherChain,
                RpcErrors = last.RpcErrors + failures - storedFailures,
                WaitingForNodeSince = waitingSince,
            };
            var chain =
                protocol > commit.Chain.ProtocolVersion
                    ? commit.Chain with
                    {
                        ProtocolVersion = protocol.Value,
                    }
                    : commit.Chain;
            return next == last && chain == commit.Chain ? commit : commit with { Heartbeat = next, Chain = chain };
        }
    }

    private static string? Shorten(string? text) =>
        text?.Length > MaxErrorLength ? string.Concat(text.EnumerateRunes().Take(MaxErrorLength)) : text;
}
