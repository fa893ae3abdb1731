using Ingestor.Simulation;
using static Ingestor.Tests.Sealing.Races.Requests;

namespace Ingestor.Tests.Faults;

/// <summary>What the simulation is meant to put a sealed archive through.</summary>
internal enum Happening
{
    SealAskedOfAnArchiveOfRows,
    SegmentWrittenDirectly,
    SegmentCopied,
    RunsMerged,
    RowsDeleted,
    BlobCollected,
    BlobRequestFailed,
    CrashAfterWritingABlob,
    TwoInstancesAtOnce,
    RowsFromAnInstanceThatNeverSeals,
    RowsFromAnotherWatchList,
    Backfill,
    Audit,
    ExportOutlivedItsRows,
    ExportOutlivedItsBlobs,
}

internal static class Happenings
{
    /// <summary>What the requests of one admin call show. The collector comes last in a call, and starts by listing.</summary>
    public static IEnumerable<Happening> In(IReadOnlyList<StorageRequest> requests)
    {
        var isCollecting = false;
        foreach (var (index, request) in requests.Index())
        {
            isCollecting |= request.Kind == StorageRequestKind.ListBlobs;
            if (request.IsBlob && request.Status is 403 or >= 500)
            {
                yield return Happening.BlobRequestFailed;
            }

            if (!request.Succeeded)
            {
                continue;
            }

            if (DeletesRows(request))
            {
                yield return Happening.RowsDeleted;
            }
            else if (DeletesIndex(request))
            {
                yield return isCollecting ? Happening.BlobCollected : Happening.RunsMerged;
            }
            else if (WritesIndex(request) && HowItWasCommitted(request, requests.Skip(index)) is { } happening)
            {
                yield return happening;
            }
        }
    }

    // Only a copy is read back before its commit.
    private static Happening? HowItWasCommitted(StorageRequest index, IEnumerable<StorageRequest> later)
    {
        if (later.FirstOrDefault(WritesCommit) is not { Succeeded: true })
        {
            return null;
        }

        var isReadBack = later
            .TakeWhile(request => !WritesCommit(request))
            .Any(request => ReadsIndex(request) && request.Blob == index.Blob);
        return isReadBack ? Happening.SegmentCopied : Happening.SegmentWrittenDirectly;
    }
}
