using Ingestor.Archive;
using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

/// <summary>The status of one archive, for one read of its commit.</summary>
internal sealed class StatusReader(ArchiveStore store, IngestionOptions options, TimeProvider time)
{
    public async Task<IngestionStatus> ReadAsync(CancellationToken cancel) => Of(await store.Commits.ReadAsync(cancel));

    public IngestionStatus Of(Commit commit) =>
        new(commit, store.Watch.Selection, options.StallTimeout, time.GetUtcNow().ToUnixTimeSeconds());
}
