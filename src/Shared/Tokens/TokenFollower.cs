using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tokens;

/// <summary>
/// Finds new tokens after each tick, and looks up those that are due. Nothing waits for it, and a tick that brings no
/// new token costs it no request.
/// </summary>
internal sealed class TokenFollower : IArchiveFollower, IDisposable
{
    // For finding, and as long again for looking up. What is left waits for the next tick.
    private static readonly TimeSpan TimePerPart = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan PauseWithoutMethod = TimeSpan.FromHours(1);

    private readonly EntrySources nodes;
    private readonly BackgroundWork work;
    private readonly Func<Guid, Parts> newParts;
    private readonly TimeProvider time;
    private readonly ILogger log;
    private Parts? parts;
    private DateTimeOffset nodesPausedUntil;

    public TokenFollower(
        ArchiveStore archive,
        TokenStore store,
        RpcOptions rpc,
        FollowerOptions following,
        IHostApplicationLifetime lifetime,
        TimeProvider time,
        ILogger<TokenFollower> log
    )
    {
        this.time = time;
        this.log = log;
        nodes = new(rpc, time);
        newParts = archiveId => new(archiveId, new(archive, store, time), new(store.Others, nodes, time, log));
        work = new(RunAsync, Failed, following, lifetime.ApplicationStopping);
    }

    public void Wake(Commit commit)
    {
        if (commit is { IsNetworkKnown: true, Heartbeat.HaltReason: null })
        {
            work.Wake(commit);
        }
    }

    public Task SettledAsync() => work.Settled;

    public void Dispose() => nodes.Dispose();

    private async Task RunAsync(Commit commit, CancellationToken cancel)
    {
        if (parts?.ArchiveId != commit.ArchiveId)
        {
            parts = newParts(commit.ArchiveId);
        }

        // Assets need no node, so they are still found while none answers.
        commit = await parts.Finder.FindAsync(commit, new Deadline(time, TimePerPart), cancel);
        if (time.GetUtcNow() >= nodesPausedUntil)
        {
            await parts.Due.LookUpAsync(commit, new Deadline(time, TimePerPart), cancel);
        }
    }

    private void Failed(Exception failure)
    {
        if (failure is RpcException { Code: var code })
        {
            var pause = code == RpcErrors.MethodNotFound ? PauseWithoutMethod : PauseAfterFailure;
            nodesPausedUntil = time.GetUtcNow() + pause;
        }

        // Ticks and specs meet the same outages, and warn of them.
        var isOutage = failure is RpcException or StorageException or TimeoutException;
        log.TokensFailed(isOutage ? LogLevel.Debug : LogLevel.Warning, failure.Message, isOutage ? null : failure);
    }

    /// <summary>What they remember is true of one archive.</summary>
    private sealed record Parts(Guid ArchiveId, TokenFinder Finder, DueTokens Due);
}
