using Ingestor.Simulation;

namespace Ingestor.Tests.Sealing.Races;

/// <summary>The steps of sealing, as storage sees them.</summary>
internal static class Requests
{
    public static bool WritesCommit(StorageRequest request) =>
        request is { IsWrite: true, Rows: [{ RowKey: "commit" }] };

    public static bool ReadsRows(StorageRequest request) =>
        request.Kind == StorageRequestKind.Query && IsForStreams(request);

    public static bool ChangesRows(StorageRequest request) => request.IsWrite && IsForStreams(request);

    public static bool DeletesRows(StorageRequest request) => ChangesRows(request) && request.Rows[0].Bytes == 0;

    public static bool WritesIndex(StorageRequest request) =>
        request.Kind == StorageRequestKind.PutBlob && IsFor(request, ".index");

    public static bool ReadsIndex(StorageRequest request) =>
        request.Kind == StorageRequestKind.GetBlob && IsFor(request, ".index");

    public static bool DeletesIndex(StorageRequest request) =>
        request.Kind == StorageRequestKind.DeleteBlob && IsFor(request, ".index");

    public static bool ReadsSegment(StorageRequest request) =>
        request.Kind == StorageRequestKind.GetBlob && IsFor(request, ".events");

    private static bool IsFor(StorageRequest request, string extension) =>
        request.Blob?.EndsWith(extension, StringComparison.Ordinal) == true;

    private static bool IsForStreams(StorageRequest request) =>
        !request.IsBlob && !request.Table.EndsWith("State", StringComparison.Ordinal);
}
