namespace Ingestor.Simulation;

/// <summary>What the blob requests among some requests cost. Bytes count only where the request succeeded.</summary>
public sealed record BlobCounts(
    int Puts,
    int PutBlocks,
    int PutBlockLists,
    int Gets,
    int Deletes,
    int Lists,
    int Creates,
    long BytesWritten,
    long BytesRead
)
{
    public int Requests => Puts + PutBlocks + PutBlockLists + Gets + Deletes + Lists + Creates;

    public static BlobCounts Of(IEnumerable<StorageRequest> requests)
    {
        var byKind = requests.ToLookup(request => request.Kind);
        var uploads = byKind[StorageRequestKind.PutBlob].Concat(byKind[StorageRequestKind.PutBlock]);
        var downloads = byKind[StorageRequestKind.GetBlob];
        return new(
            Puts: byKind[StorageRequestKind.PutBlob].Count(),
            PutBlocks: byKind[StorageRequestKind.PutBlock].Count(),
            PutBlockLists: byKind[StorageRequestKind.PutBlockList].Count(),
            Gets: downloads.Count(),
            Deletes: byKind[StorageRequestKind.DeleteBlob].Count(),
            Lists: byKind[StorageRequestKind.ListBlobs].Count(),
            Creates: byKind[StorageRequestKind.Container].Count(),
            BytesWritten: uploads.Where(request => request.Succeeded).Sum(request => (long)request.BodyBytes),
            BytesRead: downloads.Where(request => request.Succeeded).Sum(request => (long)request.ReplyBytes)
        );
    }
}
