using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>A start at a node's oldest ledger, which the node may trim before it is fetched.</summary>
internal sealed record OldestStart(Selection Selection, uint Ledger)
{
    public bool IsFor(Selection other) =>
        Selection.Covers(other) && (Selection.Contracts is null) == (other.Contracts is null);
}

/// <summary>
/// Turns <c>START_LEDGER</c> into a stored start for the contracts that have none, and lowers a start to a smaller
/// number, an earlier date or <c>soroban</c>.
/// </summary>
internal sealed class StartResolver(
    ArchiveWriter writer,
    SourcePool sources,
    StartPoint start,
    StartSearch search,
    TimeProvider time
)
{
    /// <summary>Returns the start that it has stored, if that is at a node's oldest ledger.</summary>
    public async Task<OldestStart?> RunAsync(CancellationToken cancel)
    {
        if (WithoutStart(writer.Commit) is not { } unstarted)
        {
            return null;
        }

        var found = start is StartPoint.Oldest ? await FindOldestAsync(cancel) : await FindFromTipAsync(cancel);
        if (found is null)
        {
            return null;
        }

        await writer.UpdateAsync(commit => WithStart(commit, found), cancel);

        // Another archive trims nothing, so what it lacks after its oldest ledger is a gap.
        var mayBeTrimmed = sources.All.Any(source =>
            source.Window is { IsArchive: false } window && window.Oldest == found.Ledger
        );
        return start is StartPoint.Oldest && mayBeTrimmed ? new(unstarted, found.Ledger) : null;
    }

    /// <summary>Looks a date or <c>soroban</c> up once in a process. That may take a while, so it comes after the tip.</summary>
    public async Task LowerAsync(CancellationToken cancel)
    {
        if (writer.Commit.IsNetworkKnown && search.IsDue(start) && await FindFromTipAsync(cancel) is { } found)
        {
            await writer.UpdateAsync(commit => WithStart(commit, found), cancel);
        }
    }

    private Selection? WithoutStart(Commit commit) =>
        Backlog.WithoutStart(
            commit,
            writer.Watch.StartedBySettings,
            start is StartPoint.AtLedger at ? at.Ledger : search.FixedLedger ?? EventId.MaxLedger
        );

    /// <summary>The oldest ledger of any source, so that a second URL with a longer memory is made use of.</summary>
    private async Task<FoundStart?> FindOldestAsync(CancellationToken cancel)
    {
        var verified = await VerifiedSourcesAsync(cancel).ToListAsync(cancel);
        if (verified is not [var first, ..])
        {
            return null;
        }

        var onSameNetwork = verified.Where(source => source.Network!.Passphrase == first.Network!.Passphrase);
        return new(first, onSameNetwork.Min(source => source.Window!.Oldest));
    }

    private async Task<FoundStart?> FindFromTipAsync(CancellationToken cancel)
    {
        await foreach (var source in VerifiedSourcesAsync(cancel))
        {
            if (source.Status is not SourceStatus.Ready)
            {
                continue;
            }

            uint? ledger = null;
            await source.TryAsync(async () => ledger = await search.FindAsync(start, source, cancel));
            if (ledger is { } found)
            {
                return new(source, found);
            }
        }

        return null;
    }

    private IAsyncEnumerable<SourceState> VerifiedSourcesAsync(CancellationToken cancel) =>
        sources.UsableAsync(writer.Commit, cancel).Where(PassesCheckAsync);

    private async ValueTask<bool> PassesCheckAsync(SourceState source, CancellationToken cancel)
    {
        await source.VerifyAsync(writer.Commit, cancel);
        return source.Status.IsUsable;
    }

    private Commit WithStart(Commit commit, FoundStart found)
    {
        // Another instance may have come first.
        var network = found.Source.Network!;
        if (!ChainCheck.IsSameNetwork(commit, network) || WithoutStart(commit) is not { } unstarted)
        {
            return commit;
        }

        var wanted = commit.Coverage.Wanted.Add(unstarted, LedgerRange.Onward(found.Ledger));
        var started = commit with { Coverage = commit.Coverage with { Wanted = wanted } };
        if (commit.IsNetworkKnown)
        {
            return started;
        }

        // The first start also ties the archive to its network.
        var latest = found.Source.Window!.Latest;
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        return started with
        {
            Chain = commit.Chain with { Network = network.Passphrase, ProtocolVersion = network.ProtocolVersion },
            Frontier = Math.Min(found.Ledger - 1, latest),
            Heartbeat = commit.Heartbeat with { PolledAt = now, AdvancedAt = now, LatestLedger = latest },
        };
    }

    private sealed record FoundStart(SourceState Source, uint Ledger);
}
