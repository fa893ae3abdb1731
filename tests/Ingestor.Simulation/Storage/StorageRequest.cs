using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>
/// One request to tables, blobs or queues. <see cref="Status"/> and <see cref="RowsRead"/> are set once it is answered.
/// </summary>
public sealed partial class StorageRequest
{
    private static readonly long Origin = Stopwatch.GetTimestamp();

    /// <summary>A request to Blob Storage, whose path is the account, the container and the blob.</summary>
    internal StorageRequest(HttpRequest request, int bodyBytes)
    {
        var path = request.Path.Value!.Split('/', 4);
        Method = request.Method;
        Table = "";
        Container = path.ElementAtOrDefault(2) ?? "";
        Blob = path.ElementAtOrDefault(3);
        Range = BlobRange.Of(request);
        BodyBytes = bodyBytes;
        Kind = (Blob, Method, request.Query["comp"].ToString()) switch
        {
            (null, "GET", "list") => StorageRequestKind.ListBlobs,
            (null, _, _) => StorageRequestKind.Container,
            (_, "GET" or "HEAD", _) => StorageRequestKind.GetBlob,
            (_, "DELETE", _) => StorageRequestKind.DeleteBlob,
            (_, _, "block") => StorageRequestKind.PutBlock,
            (_, _, "blocklist") => StorageRequestKind.PutBlockList,
            _ => StorageRequestKind.PutBlob,
        };
    }

    /// <summary>A request to Queue Storage, whose path is the account, the queue and <c>messages</c>.</summary>
    internal StorageRequest(HttpRequest request)
    {
        var path = request.Path.Value!.Split('/');
        Method = request.Method;
        Table = "";
        Queue = path.ElementAtOrDefault(2) ?? "";
        Kind = (path.ElementAtOrDefault(3), Method) switch
        {
            (null, _) => StorageRequestKind.Queue,
            (_, "GET") => StorageRequestKind.GetMessage,
            (_, "DELETE") => StorageRequestKind.DeleteMessage,
            _ => StorageRequestKind.PutMessage,
        };
    }

    /// <summary>A request to Table Storage.</summary>
    internal StorageRequest(HttpRequest request, string target, byte[] body)
    {
        var resource = Resource(target);
        var text = Encoding.UTF8.GetString(body);
        Method = request.Method;
        Table = resource.Split('(')[0];
        BodyBytes = body.Length;
        Filter = request.Query["$filter"];
        Top = int.TryParse(request.Query["$top"], out var top) ? top : null;
        Kind = (Table, Method) switch
        {
            ("Tables" or "", _) => StorageRequestKind.Tables,
            ("$batch", _) => StorageRequestKind.Batch,
            (_, "GET") => resource.Contains("(PartitionKey=", StringComparison.Ordinal)
                ? StorageRequestKind.Get
                : StorageRequestKind.Query,
            (_, "DELETE") => StorageRequestKind.Delete,
            _ => StorageRequestKind.Write,
        };

        if (Kind == StorageRequestKind.Batch)
        {
            var operations = BatchOperation().Matches(text);
            Table = operations
                .Select(operation => Resource(operation.Groups["url"].Value).Split('(')[0])
                .FirstOrDefault(Table);
            Rows =
            [
                .. operations.Select(operation =>
                    StorageRow.Parse(Resource(operation.Groups["url"].Value), operation.Groups["json"].Value)
                ),
            ];
        }
        else if (Kind is not (StorageRequestKind.Tables or StorageRequestKind.Query))
        {
            Rows = [StorageRow.Parse(resource, text)];
        }
    }

    public string Method { get; }

    /// <summary>
    /// The table's full name, prefix included; <c>Tables</c> for requests about tables, and empty for blobs and queues.
    /// </summary>
    public string Table { get; }

    public StorageRequestKind Kind { get; }

    /// <summary>Whether it went to Blob Storage.</summary>
    public bool IsBlob => Container is not null;

    /// <summary>Whether it went to Queue Storage.</summary>
    public bool IsQueue => Queue is not null;

    public string? Queue { get; }

    public string? Container { get; }

    /// <summary>The blob's name within its container.</summary>
    public string? Blob { get; }

    /// <summary>The part of the blob that it asks for, unless that is all or an open end.</summary>
    public BlobRange? Range { get; }

    /// <summary>Whether it changes rows or blobs.</summary>
    public bool IsWrite =>
        Kind
            is StorageRequestKind.Write
                or StorageRequestKind.Delete
                or StorageRequestKind.Batch
                or StorageRequestKind.PutBlob
                or StorageRequestKind.PutBlock
                or StorageRequestKind.PutBlockList
                or StorageRequestKind.DeleteBlob;

    /// <summary>The rows that it writes, deletes or reads by key.</summary>
    public IReadOnlyList<StorageRow> Rows { get; } = [];

    public string? Filter { get; }

    public int? Top { get; }

    public int BodyBytes { get; }

    /// <summary>
    /// The HTTP status, for a failed batch that of the operation that failed. Zero while there is none.
    /// </summary>
    public int Status { get; internal set; }

    public int RowsRead { get; internal set; }

    public int ReplyBytes { get; internal set; }

    /// <summary>Whether storage carried it out, even if the reply was then lost.</summary>
    public bool Succeeded => Status is >= 200 and < 300;

    /// <summary>When it had arrived, on a clock that all proxies share.</summary>
    public TimeSpan Began { get; } = Now;

    /// <summary>When its answer was about to leave, or it was dropped. <c>null</c> while it is under way.</summary>
    public TimeSpan? Ended { get; private set; }

    private static TimeSpan Now => Stopwatch.GetElapsedTime(Origin);

    public override string ToString()
    {
        if (IsBlob)
        {
            return $"{Kind} {Container}/{Blob}{Range} -> {Status}";
        }

        if (IsQueue)
        {
            return $"{Kind} {Queue} -> {Status}";
        }

        var rows = Rows is [var row] ? $"{row.PartitionKey}/{row.RowKey}" : $"{Rows.Count} rows";
        return $"{Kind} {Table} {Filter ?? rows} -> {Status}";
    }

    /// <summary>Called before the client can hear, so that whatever it asks next begins later.</summary>
    internal void End() => Ended ??= Now;

    private static string Resource(string url) => Uri.UnescapeDataString(url.Split('?')[0].Split('/')[^1]);

    [GeneratedRegex(
        @"^[A-Z]+ (?<url>http[^\r\n]+) HTTP/1\.1\r?\n(?:[^\r\n]+\r?\n)*\r?\n(?<json>\{[^\r\n]*)?",
        RegexOptions.Multiline
    )]
    private static partial Regex BatchOperation();
}
