using System.Text.RegularExpressions;

namespace Ingestor.Simulation;

/// <summary>The limits of Azure Table Storage, several of which Azurite does not enforce.</summary>
internal static partial class AzureLimits
{
    /// <summary>How Azure would refuse the request, or null if it would not.</summary>
    public static StorageError? Check(StorageRequest request) =>
        request switch
        {
            { IsBlob: true } or { IsQueue: true } => null,
            { Top: > 1000 or < 1 } => new(400, "InvalidInput", $"$top is {request.Top}; it must be from 1 to 1000."),
            { Filter: { } filter } when Comparison().Count(Literal().Replace(filter, "''")) is > 15 and var count =>
                new(400, "InvalidInput", $"The filter has {count} comparisons; at most 15 are allowed."),
            { BodyBytes: > 4 * 1024 * 1024 } => new(
                413,
                "RequestBodyTooLarge",
                $"The body has {request.BodyBytes} bytes; at most 4 MiB are allowed."
            ),
            { Rows.Count: > 100 } => new(
                400,
                "InvalidInput",
                $"The batch has {request.Rows.Count} operations; at most 100 are allowed."
            ),
            _ when request.Rows.DistinctBy(row => row.PartitionKey).Count() > 1 => new(
                400,
                "CommandsInBatchActOnDifferentPartitions",
                "All commands in a batch must operate on the same partition."
            ),
            _ when request.Rows.DistinctBy(row => row.RowKey).Count() < request.Rows.Count => new(
                400,
                "InvalidDuplicateRow",
                "The batch names one row more than once."
            ),
            _ => request.Rows.Select(Check).FirstOrDefault(error => error is not null),
        };

    private static StorageError? Check(StorageRow row) =>
        row switch
        {
            { PartitionKey.Length: > 1024 } or { RowKey.Length: > 1024 } => new(
                400,
                "KeyValueTooLarge",
                "A key has more than 1024 characters."
            ),
            _ when (row.PartitionKey + row.RowKey).Any(c => c is '/' or '\\' or '#' or '?' || char.IsControl(c)) => new(
                400,
                "OutOfRangeInput",
                "A key has a character that is not allowed."
            ),
            { Properties: > 252 } => new(
                400,
                "TooManyProperties",
                $"The row has {row.Properties + 3} properties; at most 255 are allowed."
            ),
            { LargestPropertyBytes: > 64 * 1024 } => new(
                400,
                "PropertyValueTooLarge",
                $"A property has {row.LargestPropertyBytes} bytes; at most 64 KiB are allowed."
            ),
            { Bytes: > 1024 * 1024 } => new(
                400,
                "EntityTooLarge",
                $"The row has {row.Bytes} bytes; at most 1 MiB is allowed."
            ),
            _ => null,
        };

    [GeneratedRegex("'[^']*'")]
    private static partial Regex Literal();

    [GeneratedRegex(@"\s(eq|ne|gt|ge|lt|le)\s")]
    private static partial Regex Comparison();
}
