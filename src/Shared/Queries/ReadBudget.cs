using System.Diagnostics;

namespace Ingestor.Queries;

/// <summary>How much one request may read. It is checked between reads, so a request always gets somewhere.</summary>
internal sealed class ReadBudget(int reads, long bytes, TimeSpan time)
{
    // Azure's front end drops a request that is silent for 230 seconds.
    private static readonly TimeSpan LongestUncountedWait = TimeSpan.FromMinutes(2);

    private readonly long startedAt = Stopwatch.GetTimestamp();
    private readonly TimeSpan waitedBefore = RequestMemory.TimeWaited;

    // Without the waits for memory, or a busy instance would refuse a sound query as too large.
    private TimeSpan TimeSpent
    {
        get
        {
            var waited = RequestMemory.TimeWaited - waitedBefore;
            return Stopwatch.GetElapsedTime(startedAt)
                - (waited < LongestUncountedWait ? waited : LongestUncountedWait);
        }
    }

    /// <summary>A numbered page must be whole. Any other can end early with a cursor, and so gets less.</summary>
    public static ReadBudget For(PageRequest page) => page.IsNumbered ? ForWholeAnswer() : ForPage();

    /// <summary>For a page that can end early with a cursor.</summary>
    public static ReadBudget ForPage() => new(reads: 40, bytes: 48 << 20, TimeSpan.FromSeconds(8));

    /// <summary>For an answer that is whole or refused.</summary>
    public static ReadBudget ForWholeAnswer() => new(reads: 600, bytes: 512 << 20, TimeSpan.FromSeconds(40));

    public bool IsSpent(int readsMade, long bytesRead = 0) =>
        readsMade >= reads || bytesRead >= bytes || TimeSpent >= time;

    /// <summary>
    /// Never before the first read: until then the scan's position can lie behind the cursor that it started from. The
    /// first reads of streams that are merged count as one, or a long list of addresses would leave nothing for the
    /// page.
    /// </summary>
    public bool IsSpent(MatchScan scan) => scan.Reads > 0 && IsSpent(scan.Reads - scan.WidestMerge + 1, scan.Bytes);
}
