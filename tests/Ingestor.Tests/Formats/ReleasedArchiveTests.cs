using System.Text.Json.Nodes;
using Ingestor.Archive.Storage;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Formats.ReleasedChain;

namespace Ingestor.Tests.Formats;

/// <summary><see cref="MigrationTests"/> prove only as much as the recorded archive holds.</summary>
public class ReleasedArchiveTests
{
    [Fact]
    public async Task The_recording_has_everything_that_a_migration_must_carry_over()
    {
        if (Environment.GetEnvironmentVariable("RECORD_RELEASE") == "true")
        {
            await ReleasedArchive.RecordAsync();
        }

        var rows = ReleasedArchive
            .Read()
            .Where(line => line["row"] is not null)
            .ToLookup(line => line.Text("table")!, line => line["row"]!);

        AssertCommit(rows["State"]);
        AssertStreams(rows);
        AssertConsumers(rows["State"]);
        Assert.NotEmpty(Partition(rows["State"], "spec"));
        Assert.NotEmpty(Partition(rows["State"], "wasm-history"));
        Assert.Contains(rows["CallState"], row => row.Text("Tag:String") == "Verified");
        Assert.Contains(rows["CallState"], row => row.Text("Tag:String") == "Failed");
    }

    private static void AssertCommit(IEnumerable<JsonNode> state)
    {
        var row = Partition(state, "archive").Single(row => KeyOf(row) == "commit");
        var commit = JsonNode.Parse(Packing.Unpack(Convert.FromBase64String(row.Text("Data:Byte[]")!)).Span)!;

        Assert.Equal(1, row.Number("Format:Int32"));
        Assert.True(commit["addressIndex"] is null, "A release after 1.0 wrote this archive.");
        Assert.Equal(Frontier, commit.Number("frontier"));
        Answers.AssertJson($"[[{GapStart},{GapEnd}]]", commit.Items("unavailable")[0]["ledgers"]);
    }

    private static void AssertStreams(ILookup<string, JsonNode> rows)
    {
        var timeline = rows["Timeline"].ToLookup(LedgerOf);
        Assert.All(timeline[LastWithOldIds], row => Assert.Contains(":v22:", KeyOf(row)));
        Assert.Contains(":v23:", KeyOf(Assert.Single(timeline[Frontier])));

        // The token's events, and those that came when all contracts were watched.
        Assert.Equal(2, timeline[LastWithOldIds].Count());

        foreach (var table in new[] { "Events", "Timeline", "ByTransaction", "ByName" })
        {
            Assert.Contains(rows[table], row => LedgerOf(row) == Fragmented && (int?)row["Fragments:Int32"] == 2);
        }

        foreach (var index in new[] { "ByTransaction", "ByAddress", "ByName" })
        {
            Assert.Equal(LastIndexed, rows[index].Max(LedgerOf));
        }

        Assert.All(["CallEvents", "CallTimeline", "CallByTransaction"], table => Assert.NotEmpty(rows[table]));
    }

    private static void AssertConsumers(IEnumerable<JsonNode> state)
    {
        foreach (var hook in new[] { ReleasedArchive.FirstHook, ReleasedArchive.SecondHook })
        {
            var cursor = Assert.Single(Partition(state, $"consumer:{hook}"));
            Assert.Equal(Answers.EndOf(LastDelivered), cursor.Text("Position:String"));
            Assert.NotNull(cursor["DeliveryId:String"]);
        }

        Assert.Contains(Partition(state, $"consumer:{ReleasedArchive.Handler}"), row =>
            KeyOf(row).StartsWith("state:", StringComparison.Ordinal)
        );
    }

    private static IEnumerable<JsonNode> Partition(IEnumerable<JsonNode> rows, string key) =>
        rows.Where(row => row.Text("PartitionKey:String") == key);

    private static string KeyOf(JsonNode row) => row.Text("RowKey:String")!;

    private static long LedgerOf(JsonNode row) => row.Number("Ledger:Int32");
}
