using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Keeps a close time near the frontier known, because only that tells the archive's chain from a reset of it. Nodes
/// before v23 give times only with events, so while the watched contracts are quiet they are asked for anyone's.
/// </summary>
internal sealed class CloseTimeProbe
{
    private const uint LedgersBetweenProbes = 1000;

    private uint dueAt = 1;

    public async Task RunAsync(ArchiveWriter writer, SourcePool sources, CancellationToken cancel)
    {
        var commit = writer.Commit;
        var recent = commit.Frontier - Math.Min(commit.Frontier, LedgersBetweenProbes) + 1;
        if (commit.Frontier < dueAt || commit.Chain.CloseTimes.Known.Any(known => known.Ledger >= recent))
        {
            return;
        }

        if (sources.All.FirstOrDefault(IsVerifiedAndSendsNoTimes) is not { Window: { } window } source)
        {
            return;
        }

        dueAt = commit.Frontier + LedgersBetweenProbes;
        await source.TryAsync(async () =>
        {
            var times = await source.Source.ReadCloseTimesAsync(window, recent, cancel);
            ChainCheck.RequireSameCloseTimes(commit, window, times, window.Latest);
            await writer.UpdateAsync(current => WithTimes(current, times), cancel);
        });
    }

    private static bool IsVerifiedAndSendsNoTimes(SourceState source) =>
        source is { Status: SourceStatus.Ready, Network: not null, Source.SendsCloseTimes: false };

    private static Commit WithTimes(Commit commit, IReadOnlyList<LedgerTime> times)
    {
        if (times.Count == 0)
        {
            return commit;
        }

        var known = commit.Chain.CloseTimes.With(times, commit.Coverage.Held);
        return commit with { Chain = commit.Chain with { CloseTimes = known } };
    }
}
