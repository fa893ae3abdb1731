using Ingestor.Archive;
using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

/// <summary>The status of one archive, for one read of its commit.</summary>
internal sealed class StatusReader(ArchiveStore store, IngestionOptions options, TimeProvider time, Ingester ingester)
{
    public async Task<IngestionStatus> ReadAsync(CancellationToken cancel) => Of(await store.Commits.ReadAsync(cancel));

    public IngestionStatus Of(Commit commit)
    {
        // A later tick of another instance has the last word.
        if (ingester.UnstoredFailure is { } failure && failure.At >= (commit.Heartbeat.PolledAt ?? failure.At))
        {
            commit = commit with { Heartbeat = commit.Heartbeat with { LastError = failure.Error } };
        }

        return new(commit, store.WatchIn(commit), options.StallTimeout, time.GetUtcNow().ToUnixTimeSeconds());
    }
}
