using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.History;

/// <summary>Writes a unit's parts to one archive, and goes on with the next while index runs are merged.</summary>
internal sealed class PartWriter(ArchiveStore store, Commit start, TimeProvider time)
{
    // Each part makes a run, and one merge must be able to take all that have gathered.
    private const int MaxPartsDuringMerge = 12;

    private readonly ArchiveWriter writer = new(store, start, time);
    private int partsDuringMerge;

    /// <inheritdoc cref="ArchiveWriter.Commit"/>
    public Commit Commit => writer.Commit;

    /// <summary>The last merge that was begun. It must be awaited after the last part.</summary>
    public Task Merging { get; private set; } = Task.CompletedTask;

    public async Task AppendAsync(LedgerChunk chunk, CancellationToken cancel)
    {
        if (!Merging.IsCompleted && ++partsDuringMerge <= MaxPartsDuringMerge)
        {
            await writer.AppendWithoutMergingAsync(chunk, also: Task.FromResult, cancel);
            return;
        }

        // Only a commit from after the last merge shows which runs are left.
        await Merging;
        await writer.AppendWithoutMergingAsync(chunk, also: Task.FromResult, cancel);
        var merger = new ArchiveWriter(store, Commit, time);
        Merging = Task.Run(() => merger.MergeRunsIfManyAsync(cancel), CancellationToken.None);
        partsDuringMerge = 0;
    }

    /// <inheritdoc cref="ArchiveWriter.RecordGapsAsync"/>
    public Task RecordGapsAsync(Coverage missing, CancellationToken cancel) => writer.RecordGapsAsync(missing, cancel);
}
