using System.Globalization;
using System.Text.Json;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>What stands for a node's retention window: from the lowest held ledger to the frontier.</summary>
internal sealed class ArchiveWindow(ArchiveStore store)
{
    // The last two answers from storage, so that a window whose ends are no anchors does not cost reads on every call.
    private Lookup[] recent = [];

    /// <summary><c>null</c> while nothing is held.</summary>
    public static LedgerRange? LedgersOf(Commit commit) =>
        commit.Coverage.Held.Ledgers.Lowest is { } oldest ? new(oldest, commit.Frontier) : null;

    /// <summary>Gives what writes both ends and their close times. The archive must hold something.</summary>
    public async Task<Action<Utf8JsonWriter>> DescribeAsync(Commit commit, CancellationToken cancel)
    {
        var (oldest, latest) = LedgersOf(commit)!.Value;
        var oldestTime = await CloseTimeAsync(commit, oldest, cancel);
        var latestTime = await CloseTimeAsync(commit, latest, cancel);
        return json =>
        {
            json.WriteNumber("latestLedger", latest);
            json.WriteNumber("oldestLedger", oldest);
            json.WriteString("latestLedgerCloseTime", latestTime);
            json.WriteString("oldestLedgerCloseTime", oldestTime);
        };
    }

    /// <summary>
    /// Unix seconds, or 0 if unknown. Never an estimate: another ingestor would keep that as a fact, and judge nodes by
    /// it.
    /// </summary>
    public async Task<string> CloseTimeAsync(Commit commit, uint ledger, CancellationToken cancel)
    {
        var anchored = commit.Chain.CloseTimes.Known.FirstOrDefault(anchor => anchor.Ledger == ledger).ClosedAt;
        return (anchored > 0 ? anchored : await FromEventsAsync(commit, ledger, cancel)).ToString(
            CultureInfo.InvariantCulture
        );
    }

    private async Task<long> FromEventsAsync(Commit commit, uint ledger, CancellationToken cancel)
    {
        var key = (commit.ArchiveId, commit.Revision, ledger);
        var found = Array.Find(recent, lookup => lookup.Key == key);
        if (found is null)
        {
            found = new(key, await store.Times.ReadCloseTimeAsync(commit, ledger, cancel) ?? 0);
        }

        recent = [found, .. recent.Where(lookup => lookup.Key != key).Take(1)];
        return found.ClosedAt;
    }

    private sealed record Lookup((Guid Archive, long Revision, uint Ledger) Key, long ClosedAt);
}
