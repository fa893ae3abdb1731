namespace Ingestor.Simulation;

/// <summary>What some requests cost. Rows and bytes written count only where the write landed.</summary>
/// <param name="Requests">To tables and blobs together. The other parameters are about tables alone.</param>
public sealed record StorageCounts(
    int Requests,
    int Reads,
    int Writes,
    long RowsRead,
    long RowsWritten,
    long BytesWritten
)
{
    public BlobCounts Blobs { get; init; } = BlobCounts.Of([]);

    public int TableRequests => Requests - Blobs.Requests;

    /// <summary>
    /// The longest chain of requests that each began after the one before had ended. Requests that are sent together
    /// may still be served in turn, so give the proxy a <see cref="StorageProxy.Latency"/> that makes them overlap.
    /// </summary>
    public static int RoundTrips(IEnumerable<StorageRequest> requests)
    {
        var trips = 0;
        var lastEnd = TimeSpan.MinValue;
        foreach (var request in requests.OrderBy(request => request.Ended ?? TimeSpan.MaxValue))
        {
            if (request.Began >= lastEnd)
            {
                trips++;
                lastEnd = request.Ended ?? TimeSpan.MaxValue;
            }
        }

        return trips;
    }

    public static StorageCounts Of(IEnumerable<StorageRequest> requests)
    {
        var all = requests.ToList();
        var written = all.Where(request => request.IsWrite && request.Succeeded)
            .SelectMany(request => request.Rows)
            .Where(row => row.Bytes > 0)
            .ToList();
        return new(
            all.Count,
            all.Count(request => request.Kind is StorageRequestKind.Get or StorageRequestKind.Query),
            all.Count(request => request.IsWrite && !request.IsBlob),
            all.Sum(request => (long)request.RowsRead),
            written.Count,
            written.Sum(row => (long)row.Bytes)
        )
        {
            Blobs = BlobCounts.Of(all),
        };
    }
}
