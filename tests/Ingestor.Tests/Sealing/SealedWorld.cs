using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Formats;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Sealing;

/// <summary>Short ways to seal an archive, and to look at what it has stored.</summary>
internal static class SealedWorld
{
    public static readonly (string, string?) Always = ("SEAL_HISTORY", "true");
    public static readonly (string, string?) Never = ("SEAL_HISTORY", "false");

    public static Task<JsonNode> SealAsync(this ApiClient app) => app.PostAsync("v1/admin/seal");

    public static long SealedEvents(this JsonNode status) => status["storage"]!.Number("sealed_events");

    public static string? Advice(this JsonNode status) => status["storage"]!.Text("advice");

    /// <summary>Lets the time pass after which sealed rows are deleted, for the planned sweep and for the next.</summary>
    public static async Task SweepAsync(this World world, ApiClient app)
    {
        for (var sweep = 0; sweep < 2; sweep++)
        {
            await app.TickAsync();
            world.Clock.Skip(TimeSpan.FromSeconds(46));
            await app.TickAsync();
        }
    }

    /// <summary>How many rows each table of events has, by its name without the prefix. Empty tables are left out.</summary>
    public static async Task<Dictionary<string, int>> StreamRowsAsync(this World world) =>
        (await TableDump.ReadAsync(world))
            .Where(line => line.Count > 1)
            .CountBy(row => row.Text("table")!)
            .Where(table => !table.Key.EndsWith("State", StringComparison.Ordinal))
            .ToDictionary();

    public static async Task<List<string>> BlobsAsync(this World world, string extension) =>
        [.. (await world.Blobs.ListAsync()).Where(name => name.EndsWith(extension, StringComparison.Ordinal)).Order()];

    public static int BlockReads(this StorageProxy storage) =>
        storage.Requests.Count(request =>
            request is { Method: "GET", Blob: { } blob } && blob.EndsWith(".events", StringComparison.Ordinal)
        );

    /// <summary>Closes ledgers with this many events each, of the contracts in turn and with an address in each.</summary>
    public static void CloseBusy(this World world, int ledgers, int events, params string[] contracts)
    {
        for (var i = 0; i < ledgers; i++)
        {
            var ledger = world.Chain.Latest + 1;
            world.Chain.Close(Enumerable.Range(0, events).Select(index => EventAt(ledger, index)));
        }

        SimEvent EventAt(uint ledger, int index) =>
            SimEvent.Named(
                contracts[index % contracts.Length],
                index % 3 == 0 ? "mint" : "swap",
                Val.U32(ledger),
                Val.Address(Addresses.Account(index))
            );
    }
}
