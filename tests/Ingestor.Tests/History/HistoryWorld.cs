using System.Text.Json.Nodes;
using Azure.Data.Tables;
using Ingestor.Archive.Storage;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.History;

/// <summary>A node that has only the newest ledgers, and a lake that has the rest.</summary>
internal static class HistoryWorld
{
    /// <summary>Closes ledgers with events of A and B in every fiftieth. The node keeps the last hundred.</summary>
    public static async Task<SimLake> CloseAndExportAsync(this World world, uint through, LakeLayout? layout = null)
    {
        world.CloseThrough(through, every: 50, World.A, World.B);
        world.Node.OldestLedger = through - 99;
        return world.Own(await SimLake.StartAsync(world.Chain, layout));
    }

    public static (string, string?)[] From(SimLake lake, params (string, string?)[] more) =>
        [("HISTORY_URL", lake.Url), ("START_LEDGER", "2"), .. more];

    /// <summary>Ticks until nothing is pending or being read, and returns the status.</summary>
    public static async Task<JsonNode> SettleHistoryAsync(this ApiClient app)
    {
        JsonNode status = null!;
        await Answers.EventuallyAsync(
            async () =>
            {
                status = await app.TickAsync();
                return status.Ranges("pending") == "" && status["history"]!.Number("ledgers_left") == 0;
            },
            "the history has been read"
        );
        return status;
    }

    /// <summary>The board as it is stored.</summary>
    public static async Task<JsonNode> BoardAsync(this World world)
    {
        var state = new TableClient(world.Storage.ConnectionString, world.Prefix + "State");
        var row = await state.GetEntityAsync<TableEntity>("history", "board");
        return JsonNode.Parse(Packing.Unpack(row.Value.GetBinary("Data")).Span)!;
    }

    public static string? HistoryError(this JsonNode status) => status["history"]!.Text("last_error");

    /// <summary>The ledgers before the node's window that were asked for more than once.</summary>
    public static List<uint> RepeatedDownloads(this World world, SimLake lake) =>
        [
            .. lake
                .LedgersAsked.Where(ledger => ledger < world.Node.OldestLedger - 1)
                .CountBy(ledger => ledger)
                .Where(asked => asked.Value > 1)
                .Select(asked => asked.Key),
        ];
}
