using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Storage;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Segments;

/// <summary>
/// A blob of an index run is missing, or is not as it was written. That is damage only if the stored commit still names
/// the run: otherwise it has been merged since.
/// </summary>
internal sealed class DamagedHistoryException(IndexRun run, LedgerRange ledgers, string blob, Exception cause)
    : StorageException(
        $"the sealed events of ledgers {ledgers} cannot be read, because the blob {blob} is "
            + (cause is MissingBlobException ? "missing or cut short" : $"damaged ({cause.Message})")
            + $"; {RemedyFor(blob)} of these ledgers replaces them",
        cause
    )
{
    public IndexRun Run => run;

    public LedgerRange Ledgers => ledgers;

    public static async Task<T> GuardAsync<T>(IndexRun run, LedgerRange ledgers, string blob, Func<Task<T>> read)
    {
        try
        {
            return await read();
        }
        catch (Exception cause) when (cause is MissingBlobException or DamagedBlockException or InvalidDataException)
        {
            throw new DamagedHistoryException(run, ledgers, blob, cause);
        }
    }

    // A backfill does not read an index's terms.
    private static string RemedyFor(string blob) => SealedBlobs.IsIndex(blob) ? "an audit" : "an audit or a backfill";
}
