using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Formats;

/// <summary>
/// Every release must open what earlier ones stored. Each <c>format-N.jsonl</c> holds the rows that a release wrote and
/// the answers that it gave. Never change such a file. For a new format, <c>RECORD_FORMAT=2 dotnet test --filter
/// StoredFormatTests</c> adds one.
/// </summary>
public class StoredFormatTests
{
    private static readonly string Folder = Repository.PathTo("tests", "Ingestor.Tests", "Formats");

    // Long enough to be stored as an attachment.
    private static readonly string WatchList = string.Join(
        ',',
        Enumerable.Range(0, 30).Select(Addresses.Contract).Append(A)
    );

    [Fact]
    public async Task An_archive_of_each_released_format_gives_the_same_answers_and_can_be_added_to()
    {
        if (Environment.GetEnvironmentVariable("RECORD_FORMAT") is { } format)
        {
            await RecordAsync(Path.Combine(Folder, $"format-{format}.jsonl"));
        }

        var files = Directory.GetFiles(Folder, "format-*.jsonl");
        Assert.Equal(
            Enumerable.Range(1, Archive.Commits.Commit.Format).Select(number => $"format-{number}.jsonl").Order(),
            files.Select(Path.GetFileName).Order()
        );
        foreach (var file in files)
        {
            var lines = File.ReadLines(file)
                .Select(line => JsonNode.Parse(line)!)
                .ToLookup(line => line["path"] is null);
            await using var world = await StartAsync();
            await TableDump.RestoreAsync(world, lines[true]);
            var receiver = await Receiver.StartAsync(world);
            var app = await world.StartAppAsync(SettingsFor(receiver));
            foreach (var answer in lines[false])
            {
                AssertStillThere(answer["answer"], await app.GetAsync(answer.Text("path")!), answer.Text("path")!);
            }

            var before = await app.StatusAsync();
            world.Chain.AdvanceTo((uint)before.Number("ingested_through"));
            world.Node.OldestLedger = world.Chain.Latest;
            world.Chain.Close(SimEvent.Transfer(A, Addresses.Account(1), Addresses.Account(2), 5));
            world.Clock.Skip(TimeSpan.FromMinutes(10));
            await app.SettleAsync("hook");
            await app.SettleAsync("transfer-volume");

            Assert.Equal(before.Number("total_events") + 1, (await app.StatusAsync()).Number("total_events"));
            Assert.Equal(world.Chain.Events().Ids(), receiver.Events.Ids());
            Assert.Equal("1005", (await app.StateAsync("transfer-volume"))[$"{A}/2026-01-01"]!.Text("volume"));
        }
    }

    private static (string, string?)[] SettingsFor(Receiver receiver) =>
        [
            ("CONTRACT_IDS", WatchList),
            ("TRACK_CALLS", "true"),
            ("SAMPLE_HANDLER", "true"),
            .. receiver.Settings("hook", filter: "name=transfer"),
        ];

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

    /// <summary>
    /// An archive with every codec, both id schemes, ledgers without an index, siblings, merged counts, spilled
    /// coverage, a gap, a spec, calls with a tag, and both kinds of consumer.
    /// </summary>
    private static async Task RecordAsync(string file)
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        var (traffic, receiver) = (Workloads.Small(world.Chain, seed: 1), await Receiver.StartAsync(world));
        world.Chain.Contracts.Deploy(A, SpecWorld.Wasm("Ticked"));
        world.Chain.Close(
            SpecWorld.Tick(A),
            SimEvent.Transfer(A, Addresses.Account(1), Addresses.Account(2), 1000),
            SimEvent.Named(traffic.Contracts[0], "sibling")
        );
        world.Chain.Close(
            Enumerable
                .Range(0, 210)
                .Select(i => SimEvent.Named(traffic.Contracts[1], $"n{i}", Val.Bytes(new byte[100])))
        );
        await (await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"))).DisposeAsync();
        await (await world.IngestAsync(("CONTRACT_IDS", WatchList), ("INDEXES", "none"))).DisposeAsync();

        world.Node.Version = RpcVersion.V28;
        traffic.Close(4);
        (string, string?)[] settings = [.. SettingsFor(receiver), ("INDEXES", "address")];
        var app = await world.StartAppAsync(settings);
        await app.SettleAsync("transfer-volume");
        await app.SettleAsync("hook");
        await Answers.EventuallyAsync(
            async () => (await app.StatusAsync())["calls"]!.Text("state") == "live",
            "the calls are stored"
        );
        var call = world.Chain.Calls()[0];
        await ApiClient.ReadAsync(
            await app.SendAsync(
                HttpMethod.Put,
                $"v1/calls/tx/{call.TxHash}/verification",
                new { tag = "failed", result = new { at = 1 } }
            )
        );
        await app.PostAsync(
            "v1/admin/backfill",
            new
            {
                from_ledger = 1,
                to_ledger = 1,
                contract_ids = new[] { B },
            },
            HttpStatusCode.Accepted
        );
        for (var i = 0; i < 40; i++)
        {
            // These make the coverage too large for the commit row.
            var contracts = Enumerable.Range(100 + (i * 20), 20).Select(Addresses.Contract);
            await app.PostAsync(
                "v1/admin/backfill",
                new
                {
                    from_ledger = 4,
                    to_ledger = 100 + i,
                    contract_ids = contracts,
                },
                HttpStatusCode.Accepted
            );
        }

        world.Node.OldestLedger = 2;
        await app.CatchUpAsync();
        await SpecWorld.SettleAsync(app);
        await app.DisposeAsync();

        app = await world.StartAppAsync(SettingsFor(receiver));
        string[] paths =
        [
            "v1/events?limit=12",
            "v1/events?order=asc&limit=4",
            $"v1/events?address={Addresses.Account(1)}&fields=id",
            "v1/events?name=n7,swap&fields=id",
            $"v1/events?contract_id={B}",
            $"v1/events/{traffic.Contracts[0]}?fields=id",
            $"v1/contracts/{A}",
            "v1/contracts",
            $"v1/calls/tx/{call.TxHash}",
            $"v1/calls/{call.ContractId}?tag=failed&fields=id",
            $"v1/calls/{call.ContractId}?method={call.Method}&fields=id",
            "v1/consumers/transfer-volume/state",
        ];
        var answers = await Task.WhenAll(
            paths.Select(async path => new JsonObject { ["path"] = path, ["answer"] = await app.GetAsync(path) })
        );
        await File.WriteAllLinesAsync(
            file,
            (await TableDump.ReadAsync(world)).Concat(answers).Select(line => line.ToJsonString())
        );
    }
}
