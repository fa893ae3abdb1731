using System.Text.Json.Nodes;
using Azure.Data.Tables;
using Ingestor.Archive.Storage;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Formats;

/// <summary>What the commit rows say and no route shows.</summary>
internal static class CommitRows
{
    /// <param name="table"><c>State</c> or <c>CallState</c>.</param>
    public static async Task<TableEntity> ReadAsync(World world, string table)
    {
        var state = new TableClient(world.Storage.Azurite.ConnectionString, world.Prefix + table);
        return await state.GetEntityAsync<TableEntity>("archive", "commit");
    }

    public static async Task<long> SealedCallsAsync(this World world) =>
        (await SealingAsync(world, "CallState")).Number("events");

    /// <summary>The state of an archive that has started to seal.</summary>
    public static async Task<JsonNode> SealingAsync(World world, string table) =>
        (await DocumentAsync(world, table))["sealing"]!["started"]!;

    public static async Task<JsonNode> DocumentAsync(World world, string table)
    {
        var data = (await ReadAsync(world, table)).GetBinary("Data");
        return JsonNode.Parse(Packing.Unpack(data).Span)!;
    }
}
