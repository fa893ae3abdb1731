using System.Text.Json;
using System.Text.RegularExpressions;

namespace Ingestor.Simulation;

/// <summary>A row that a request names.</summary>
/// <param name="Bytes">
/// Its size as Azure reckons it for limits and billing. Zero when the request has no content for it.
/// </param>
/// <param name="Properties">How many it has besides the keys and the timestamp.</param>
public sealed partial record StorageRow(
    string PartitionKey,
    string RowKey,
    int Bytes,
    int Properties,
    int LargestPropertyBytes
)
{
    internal static StorageRow Parse(string resource, string json)
    {
        var keys = Keys().Match(resource);
        var (partitionKey, rowKey) = (keys.Groups[1].Value.Replace("''", "'"), keys.Groups[2].Value.Replace("''", "'"));
        if (json.Length == 0)
        {
            return new(partitionKey, rowKey, 0, 0, 0);
        }

        using var document = JsonDocument.Parse(json);
        var entity = document.RootElement;
        if (!keys.Success)
        {
            (partitionKey, rowKey) = (entity.Text("PartitionKey") ?? "", entity.Text("RowKey") ?? "");
        }

        var (bytes, count, largest) = (4 + (2 * (partitionKey.Length + rowKey.Length)), 0, 0);
        foreach (var property in entity.EnumerateObject())
        {
            if (
                property.Name is not ("PartitionKey" or "RowKey" or "Timestamp")
                && !property.Name.Contains("odata.", StringComparison.Ordinal)
            )
            {
                var (size, lengthPrefix) = Measure(property.Value, entity.Text($"{property.Name}@odata.type"));
                (bytes, count, largest) = (
                    bytes + 8 + (2 * property.Name.Length) + lengthPrefix + size,
                    count + 1,
                    Math.Max(largest, size)
                );
            }
        }

        return new(partitionKey, rowKey, bytes, count, largest);
    }

    private static (int Size, int LengthPrefix) Measure(JsonElement value, string? type) =>
        (type, value.ValueKind) switch
        {
            (_, JsonValueKind.Null) => (0, 0),
            ("Edm.Binary", _) => (value.GetBytesFromBase64().Length, 4),
            ("Edm.Guid", _) => (16, 0),
            ("Edm.Int64" or "Edm.Double" or "Edm.DateTime", _) => (8, 0),
            (_, JsonValueKind.String) => (2 * value.GetString()!.Length, 4),
            (_, JsonValueKind.Number) => (value.TryGetInt32(out _) ? 4 : 8, 0),
            _ => (1, 0),
        };

    [GeneratedRegex(@"\(PartitionKey='((?:[^']|'')*)', ?RowKey='((?:[^']|'')*)'\)$")]
    private static partial Regex Keys();
}
