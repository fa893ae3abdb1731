using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Sources;

namespace Ingestor.Ingestion;

/// <summary>Ends a tick by storing how it went, which is where every instance's status comes from.</summary>
internal sealed class HeartbeatWriter(IReadOnlyList<LedgerSource> configured, TimeProvider time)
{
    private long storedFailures;

    /// <summary>Writes nothing if the tick's last commit already says all of this.</summary>
    public async Task WriteAsync(
        ArchiveWriter writer,
        SourcePool sources,
        bool isWaitingForSource,
        CancellationToken cancel
    )
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var failures = configured.Sum(source => source.FailedCalls);
        var protocol = sources.Fitting.Max(source => source.Network?.ProtocolVersion);
        await writer.UpdateAsync(WithHeartbeat, cancel);
        storedFailures = failures;

        Commit WithHeartbeat(Commit commit)
        {
            var last = commit.Heartbeat;
            var next = new Heartbeat
            {
                PolledAt = now,
                AdvancedAt = last.AdvancedAt ?? now,
                LatestLedger = sources.LatestLedger is { } latest
                    ? Math.Max(commit.Frontier, latest)
                    : last.LatestLedger,
                LastError = sources.HaltReason ?? sources.Problems,

                // Sources that are all silent say nothing about the chain, so an earlier verdict stands.
                HaltReason = sources.AllFailed ? last.HaltReason : sources.HaltReason,
                RpcErrors = last.RpcErrors + failures - storedFailures,
                WaitingForNodeSince = isWaitingForSource ? last.WaitingForNodeSince ?? now : null,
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
}
