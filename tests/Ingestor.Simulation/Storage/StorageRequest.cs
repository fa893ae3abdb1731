using System.Text;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

public enum StorageRequestKind
{
    /// <summary>Creating, listing or deleting tables.</summary>
    Tables,

    /// <summary>Reading one row by its keys.</summary>
    Get,

    Query,

    /// <summary>Inserting, replacing or merging one row.</summary>
    Write,

    Delete,

    Batch,
}

/// <summary>
/// One request to Table Storage. <see cref="Status"/> and <see cref="RowsRead"/> are set once it is answered.
/// </summary>
public sealed partial class StorageRequest
{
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

    /// <summary>The table's full name, prefix included; <c>Tables</c> for requests about tables.</summary>
    public string Table { get; }

    public StorageRequestKind Kind { get; }

    /// <summary>Whether it changes rows.</summary>
    public bool IsWrite => Kind is StorageRequestKind.Write or StorageRequestKind.Delete or StorageRequestKind.Batch;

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

    public override string ToString() =>
        $"{Kind} {Table} {Filter ?? (Rows is [var row] ? $"{row.PartitionKey}/{row.RowKey}" : $"{Rows.Count} rows")} -> {Status}";

    private static string Resource(string url) => Uri.UnescapeDataString(url.Split('?')[0].Split('/')[^1]);

    [GeneratedRegex(
        @"^[A-Z]+ (?<url>http[^\r\n]+) HTTP/1\.1\r?\n(?:[^\r\n]+\r?\n)*\r?\n(?<json>\{[^\r\n]*)?",
        RegexOptions.Multiline
    )]
    private static partial Regex BatchOperation();
}
