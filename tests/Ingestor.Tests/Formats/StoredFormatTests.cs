using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;
using Ingestor.Tests.Watching;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Formats;

/// <summary>
/// Every release must open what earlier ones stored. Each <c>format-N.jsonl</c> holds the rows and blobs that a release
/// wrote and the answers that it gave. Never change the file of a released format. For the newest,
/// <c>RECORD_FORMAT=2 dotnet test --filter StoredFormatTests</c> records it.
/// </summary>
public class StoredFormatTests
{
    private const string Export = "v1/events/export?fields=id,contract_id,tx_hash,event_data,created_at";

    private static readonly string Folder = Repository.PathTo("tests", "Ingestor.Tests", "Formats");

    [Fact]
    public async Task An_archive_of_each_released_format_gives_the_same_answers_and_can_be_added_to()
    {
        if (Environment.GetEnvironmentVariable("RECORD_FORMAT") is { } format)
        {
            Assert.Equal($"{Archive.Commits.Commit.Format}", format);
            await FormatSample.RecordAsync(Path.Combine(Folder, $"format-{format}.jsonl"));
        }

        var files = Directory.GetFiles(Folder, "format-*.jsonl");
        Assert.Equal(
            Enumerable.Range(1, Archive.Commits.Commit.Format).Select(number => $"format-{number}.jsonl").Order(),
            files.Select(Path.GetFileName).Order()
        );
        foreach (var file in files)
        {
            var lines = File.ReadLines(file).Select(line => JsonNode.Parse(line)!).ToList();
            await using var world = await StartAsync();
            await TableDump.RestoreAsync(world, lines.Where(line => line["table"] is not null));
            await BlobDump.RestoreAsync(world, lines.Where(line => line["blob"] is not null));
            var receiver = await Receiver.StartAsync(world);
            var app = await world.StartAppAsync(FormatSample.SettingsFor(receiver));
            foreach (var answer in lines.Where(line => line["path"] is not null))
            {
                AssertStillThere(answer["answer"], await app.GetAsync(answer.Text("path")!), answer.Text("path")!);
            }

            var before = await app.StatusAsync();
            var stored = await app.Http.GetStringAsync(Export);
            Assert.Equal($"format-{before["storage"]!["format"]}.jsonl", Path.GetFileName(file));
            Assert.Equal(before.Number("total_events"), stored.AsSpan().Count('\n'));

            world.Chain.AdvanceTo((uint)before.Number("ingested_through"));
            world.Node.OldestLedger = world.Chain.Latest;
            world.Chain.Close(SimEvent.Transfer(A, Addresses.Account(1), Addresses.Account(2), 5));

            // Even in a new sample, the tip is then due to be sealed and unnamed blobs to be collected.
            world.Clock.Skip(TimeSpan.FromDays(1));
            await app.SettleAsync("hook");
            await app.SettleAsync("transfer-volume");

            Assert.Equal(before.Number("total_events") + 1, (await app.StatusAsync()).Number("total_events"));
            Assert.StartsWith(stored, await app.Http.GetStringAsync(Export), StringComparison.Ordinal);
            Assert.Equal(world.Chain.Events().Ids(), receiver.Events.Ids());
            Assert.Equal("1005", (await app.StateAsync("transfer-volume"))[$"{A}/2026-01-01"]!.Text("volume"));
        }
    }

    /// <summary>Format 2's stored watch list has a sample of its own, because its settings change every answer.</summary>
    [Fact]
    public async Task A_stored_watch_list_gives_the_same_answers_and_can_grow()
    {
        var file = Path.Combine(Folder, "watch-2.jsonl");
        if (Environment.GetEnvironmentVariable("RECORD_FORMAT") == "2")
        {
            await WatchSample.RecordAsync(file);
        }

        var lines = File.ReadLines(file).Select(line => JsonNode.Parse(line)!).ToList();
        await using var world = await StartAsync();
        await TableDump.RestoreAsync(world, lines.Where(line => line["table"] is not null));
        var app = await world.StartAppAsync(WatchSample.Settings);
        foreach (var answer in lines.Where(line => line["path"] is not null))
        {
            AssertStillThere(answer["answer"], await app.GetAsync(answer.Text("path")!), answer.Text("path")!);
        }

        var before = await app.StatusAsync();
        world.Chain.AdvanceTo((uint)before.Number("ingested_through"));
        var ledger = world.Chain.Close(GroupWorld.Factory.Create(C));
        world.Swap(GroupWorld.Child(0), A, B);
        var after = await app.CatchUpAsync();

        Assert.Equal(before.Group().Number("children") + 1, after.Group().Number("children"));
        Assert.Equal(
            world.Chain.Events().Where(e => e.ContractId != B).Ids(),
            await app.IdsAsync($"group=dex&from_ledger={ledger}")
        );
    }

    /// <summary>
    /// Gaps must be the same ledgers. Where one ends and the next begins also depends on their reasons.
    /// </summary>
    private static JsonNode? Comparable(string member, JsonNode? value)
    {
        if (member != "gaps" || value is not JsonArray gaps)
        {
            return value;
        }

        var ledgers = gaps.SelectMany(gap =>
            Enumerable.Range((int)gap!.Number("from"), (int)(gap!.Number("to") - gap!.Number("from") + 1))
        );
        return string.Join(',', ledgers);
    }

    /// <summary>A later release may add members, and nothing else.</summary>
    private static void AssertStillThere(JsonNode? then, JsonNode? now, string where)
    {
        if (then is JsonObject members && now is JsonObject)
        {
            Assert.All(members, member =>
                AssertStillThere(
                    Comparable(member.Key, member.Value),
                    Comparable(member.Key, now[member.Key]),
                    $"{where} {member.Key}"
                )
            );
        }
        else if (then is JsonArray items && now is JsonArray current && items.Count == current.Count)
        {
            Assert.All(items.Zip(current), pair => AssertStillThere(pair.First, pair.Second, where));
        }
        else
        {
            Assert.True(
                JsonNode.DeepEquals(then, now),
                $"{where} was {then?.ToJsonString()} and is {now?.ToJsonString()}"
            );
        }
    }
}
