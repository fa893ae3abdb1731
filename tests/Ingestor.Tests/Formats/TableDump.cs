using System.Text.Json.Nodes;
using Azure.Data.Tables;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Formats;

/// <summary>
/// An archive's tables as JSON: an object for each table, and one for each row, with every column named
/// <c>name:type</c>.
/// </summary>
internal static class TableDump
{
    public static async Task<List<JsonObject>> ReadAsync(World world)
    {
        var (service, lines) = (new TableServiceClient(world.Storage.ConnectionString), new List<JsonObject>());
        await foreach (
            var table in service
                .QueryAsync()
                .Select(table => table.Name)
                .Where(name => name.StartsWith(world.Prefix, StringComparison.Ordinal))
        )
        {
            lines.Add(new() { ["table"] = table[world.Prefix.Length..] });
            await foreach (var row in service.GetTableClient(table).QueryAsync<TableEntity>())
            {
                var columns = row.Where(column => column.Key is not ("odata.etag" or "Timestamp"))
                    .Select(column =>
                        KeyValuePair.Create(
                            $"{column.Key}:{column.Value.GetType().Name}",
                            System.Text.Json.JsonSerializer.SerializeToNode(column.Value)
                        )
                    );
                lines.Add(new() { ["table"] = table[world.Prefix.Length..], ["row"] = new JsonObject(columns) });
            }
        }

        return lines;
    }

    public static async Task RestoreAsync(World world, IEnumerable<JsonNode> lines)
    {
        foreach (var ofTable in lines.GroupBy(line => line.Text("table")))
        {
            var table = new TableClient(world.Storage.ConnectionString, world.Prefix + ofTable.Key);
            await table.CreateAsync();
            var rows = ofTable.Select(line => line["row"]).OfType<JsonObject>().Select(EntityOf);
            foreach (var batch in rows.GroupBy(row => row.PartitionKey).SelectMany(partition => partition.Chunk(100)))
            {
                await table.SubmitTransactionAsync(
                    batch.Select(row => new TableTransactionAction(TableTransactionActionType.Add, row))
                );
            }
        }
    }

    private static TableEntity EntityOf(JsonObject row) =>
        new(
            row.ToDictionary(
                column => column.Key.Split(':')[0],
                column => ValueOf(column.Key.Split(':')[1], column.Value!)
            )
        );

    private static object ValueOf(string type, JsonNode value) =>
        type switch
        {
            "String" => (string)value!,
            "Int32" => (int)value,
            "Int64" => (long)value,
            "Boolean" => (bool)value,
            "DateTimeOffset" => (DateTimeOffset)value,
            "Guid" => (Guid)value,
            "Byte[]" => Convert.FromBase64String((string)value!),
            _ => throw new FormatException($"A column of type {type} cannot be restored."),
        };
}
