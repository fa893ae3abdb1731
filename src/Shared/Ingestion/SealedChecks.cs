using Ingestor.Archive;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Sealing;
using Ingestor.Archive.Segments;
using Microsoft.Extensions.Logging;

namespace Ingestor.Ingestion;

/// <summary>
/// The step of a tick that replaces what is damaged in the ledgers that a backfill or the sealer has asked for, and
/// counts what a replacement has gained.
/// </summary>
internal sealed class SealedChecks(
    ArchiveStore store,
    ArchiveSources configured,
    IngestionOptions options,
    TimeProvider time,
    ILogger log
)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMinutes(1);

    private DateTimeOffset nextCheckAt;

    public async Task<Progress> RunAsync(ArchiveWriter writer, CancellationToken cancel)
    {
        if (time.GetUtcNow() < nextCheckAt)
        {
            return Progress.Done;
        }

        try
        {
            var progress = writer.Commit.Sealing.ToCheck.IsEmpty ? Progress.Done : await MendAsync(writer, cancel);
            if (writer.Commit.Sealing is { ToCheck.IsEmpty: true, ToRecount.IsEmpty: false })
            {
                await RecountAsync(writer, cancel);
            }

            return progress;
        }
        catch (SlowBlobsException)
        {
            nextCheckAt = time.GetUtcNow() + RetryDelay;
            return Progress.Done;
        }
    }

    private async Task<Progress> MendAsync(ArchiveWriter writer, CancellationToken cancel)
    {
        var asked = writer.Commit.Sealing.ToCheck;
        var sources = configured.NewPool(time);
        var mender = new Mender(store, writer, sources, new DamageFinder(store.Segments, isForAudit: false), time);
        var rest = await mender.RunAsync(asked, new Deadline(time, options.TimeSlice), cancel);
        var rows = new RowMender(store, writer, sources);
        await rows.RunAsync(asked, new Deadline(time, options.TimeSlice), cancel);

        // A source that has failed may have the ledgers later, and must not hold up every tick until then. Sealing
        // cannot pass a damaged row, so that is asked for until it comes.
        var forLater = sources.AnyFailed ? rows.Damaged.Union(mender.Damaged) : rows.Damaged;
        if (sources.AnyFailed || !forLater.IsEmpty)
        {
            nextCheckAt = time.GetUtcNow() + RetryDelay;
        }

        var done = asked.Except(rest).Except(forLater);
        await writer.UpdateAsync(commit => commit with { Sealing = commit.Sealing.Checked(done) }, cancel);
        log.Mended(mender.Replaced.Union(rows.Replaced), mender.Damaged.Union(rows.Damaged));
        return rest.IsEmpty ? Progress.Done : Progress.Paused;
    }

    /// <summary>It is tried once. What is too much for that, or lies beside other damage, is left to an audit.</summary>
    private async Task RecountAsync(ArchiveWriter writer, CancellationToken cancel)
    {
        var ledgers = writer.Commit.Sealing.ToRecount;
        var deadline = new Deadline(time, options.TickBudget);
        var recount = await new Recounter(store, writer).RunAsync(ledgers.Extent, () => deadline.HasPassed, cancel);
        await writer.UpdateAsync(commit => commit with { Sealing = commit.Sealing.Recounted(ledgers) }, cancel);
        if (!recount.IsComplete)
        {
            log.NotRecounted(ledgers);
        }
    }
}
