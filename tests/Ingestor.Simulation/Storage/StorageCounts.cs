namespace Ingestor.Simulation;

/// <summary>What some requests cost. Rows and bytes written count only where the write landed.</summary>
public sealed record StorageCounts(
    int Requests,
    int Reads,
    int Writes,
    long RowsRead,
    long RowsWritten,
    long BytesWritten
)
{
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
            all.Count(request => request.IsWrite),
            all.Sum(request => (long)request.RowsRead),
            written.Count,
            written.Sum(row => (long)row.Bytes)
        );
    }
}
