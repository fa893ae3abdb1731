using System.Text.Json.Nodes;
using Ingestor.Simulation;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Watching.GroupWorld;

namespace Ingestor.Tests.Formats;

/// <summary>
/// Writes <c>watch-2.jsonl</c>: a group with a full page of children, an unreadable creation that an admin has settled
/// and one that stands, and a contract that was added and dropped.
/// </summary>
internal static class WatchSample
{
    public static (string, string?)[] Settings { get; } = Dex(("SEAL_HISTORY", "false"), ("INDEXES", "none"));

    public static async Task RecordAsync(string file)
    {
        await using var world = await StartAsync();
        var unreadable = Factory.Creation(A) with { Value = Val.Void };
        world.Chain.Close(new SimTransaction([.. Children(1002).Select(Factory.Creation)]));
        var settled = world.Chain.Close(unreadable);
        world.Swap(A, B, Child(0), Child(1001));
        world.Chain.Close(unreadable);

        var app = await world.IngestAsync(Settings);
        await app.WatchAsync(A, new { from_ledger = settled, group = "dex" });
        await app.WatchAsync(B);
        await app.CatchUpAsync();
        await app.UnwatchAsync(B);

        string[] paths =
        [
            "v1/events?group=dex&limit=5&fields=id",
            $"v1/events?contract_id={Child(1001)}&fields=id",
            $"v1/watch?contract_id={Factory.Id},{A},{B},{Child(0)},{Child(1001)}",
        ];
        var answers = await Task.WhenAll(
            paths.Select(async path => new JsonObject { ["path"] = path, ["answer"] = await app.GetAsync(path) })
        );
        List<JsonObject> lines = [.. await TableDump.ReadAsync(world), .. answers];
        await File.WriteAllLinesAsync(file, lines.Select(line => line.ToJsonString()));
    }
}
