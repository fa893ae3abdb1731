namespace Ingestor.Benchmarks.Rig;

/// <summary>Storage requests in the terms in which Azure bills them.</summary>
internal static class Usage
{
    public static bool ReadsData(StorageRequest request) =>
        request.Kind == StorageRequestKind.GetBlob && Account.IsData(request.Blob!);

    /// <summary>A blob's bytes, or those of rows with their keys and column names.</summary>
    public static long BytesWritten(StorageRequest request)
    {
        var counts = StorageCounts.Of([request]);
        return counts.BytesWritten + counts.Blobs.BytesWritten;
    }

    /// <summary>Adds a table of requests and bytes by kind, each divided by <paramref name="units"/>.</summary>
    public static void AddByKind(Report report, string title, IReadOnlyList<StorageRequest> requests, double units)
    {
        var add = report.Table(title, "Kind", "Requests", "Bytes written", "Bytes read");
        foreach (var kind in requests.GroupBy(KindOf).OrderBy(kind => kind.Key))
        {
            Add(kind.Key, [.. kind]);
        }

        Add("All", requests);

        void Add(string name, IReadOnlyList<StorageRequest> some) =>
            add([
                name,
                $"{some.Count / units:#,0.##}",
                $"{some.Sum(BytesWritten) / units:N0}",
                $"{some.Where(request => request.Method == "GET").Sum(request => (long)request.ReplyBytes) / units:N0}",
            ]);
    }

    private static string KindOf(StorageRequest request)
    {
        if (request.IsBlob)
        {
            return $"Blobs: {request.Kind}";
        }

        // A deleted row has no content.
        var deletes = request.Kind == StorageRequestKind.Batch && request.Rows.All(row => row.Bytes == 0);
        var kind = deletes ? "Batch of deletions" : $"{request.Kind}";
        var isState = Account.IsState(request.Table) && request.Rows.Count > 0;
        return isState ? $"Tables: {kind}, state `{request.Rows[0].PartitionKey}`" : $"Tables: {kind}";
    }
}
