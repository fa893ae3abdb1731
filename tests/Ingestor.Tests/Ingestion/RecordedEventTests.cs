using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using static Ingestor.Tests.Support.Answers;

namespace Ingestor.Tests.Ingestion;

/// <summary>
/// Real events, from an RPC endpoint through the timer of the real process into Azurite, and out over HTTP.
/// </summary>
public partial class RecordedEventTests
{
    [Fact]
    public async Task Every_recorded_reply_is_read_in_its_own_shape()
    {
        var files = Directory.GetFiles(Repository.Recorded("getEvents"));
        var knownJson = RecordedLines()
            .SelectMany(line =>
                line.Items("topic").Append(line["value"]!).Zip(line.Items("topicJson").Append(line["valueJson"]!))
            )
            .DistinctBy(pair => (string)pair.First!)
            .ToDictionary(pair => (string)pair.First!, pair => pair.Second);
        Assert.NotEmpty(files);

        await Parallel.ForEachAsync(files, new ParallelOptions { MaxDegreeOfParallelism = 2 }, async (file, cancel) =>
        {
            var reply = JsonNode.Parse(await File.ReadAllTextAsync(file, cancel))!;
            reply = reply["result"] ?? reply;
            await using var world = await World.StartAsync();
            var node = world.Own(await ServeAsync(reply));

            await AssertArchivedAsync(
                world,
                node.Urls.Single(),
                reply
                    .Items("events")
                    .ConvertAll(e =>
                    {
                        var (topics, value) = (
                            e["topic"]?.AsArray().Select(topic => (string)topic!).ToList() ?? [],
                            (string)(e["value"] is JsonObject old ? old["xdr"] : e["value"])!
                        );
                        return new Expected(
                            e.Text("id")!,
                            e.Text("contractId"),
                            e.Text("txHash"),
                            topics,
                            value,
                            topics.ConvertAll(topic => knownJson[topic]),
                            knownJson[value]
                        );
                    })
            );
        });
    }

    [Fact]
    public async Task Every_recorded_event_comes_back_by_contract_transaction_and_address()
    {
        var lines = RecordedLines();

        // Only the older nodes serve diagnostic events.
        await using var world = await World.StartAsync(RpcVersion.V22_1_2);
        static Val Raw(JsonNode base64) => Val.Raw(Convert.FromBase64String((string)base64!));
        foreach (var line in lines)
        {
            // Some sources give the contract in hex, where a node gives its strkey.
            var contract = StrKey.TryParseContractLoosely(line.Text("contractId") ?? "", out var id)
                ? StrKey.Contract(id)
                : null;
            var emitted = new SimEvent(contract, line.Items("topic").ConvertAll(Raw), Raw(line["value"]!))
            {
                Type = line.Text("type")!,
            };
            world.Chain.Close(new SimTransaction(emitted) { Hash = line.Text("txHash") });
        }

        var served = world.Chain.Events(version: RpcVersion.V22_1_2).Where(e => e.Event.Value.Json == "null").ToList();
        Assert.Equal(lines.Count, served.Count);
        await AssertArchivedAsync(
            world,
            world.Node.Url,
            [
                .. served.Zip(lines, (e, line) =>
                    new Expected(
                        e.Id,
                        e.ContractId,
                        e.TxHash,
                        e.Topics,
                        e.Value,
                        line.Items("topicJson"),
                        line["valueJson"]!
                    )
                ),
            ]
        );
    }

    private static List<JsonNode> RecordedLines() =>
        [.. File.ReadLines(Repository.Recorded("events.jsonl")).Select(line => JsonNode.Parse(line)!)];

    private static async Task AssertArchivedAsync(World world, string rpcUrl, List<Expected> expected)
    {
        var app = world.Own(
            await AppProcess.StartAsync(world.Settings(("STELLAR_RPC_URL", rpcUrl), ("POLL_SCHEDULE", "* * * * * *")))
        );
        await EventuallyAsync(
            async () => (await app.StatusAsync()).Number("total_events") == expected.Count,
            "the timer has stored every event"
        );

        (string Path, Func<Expected, bool> Matches)[] lookups =
        [
            ("v1/events?", _ => true),
            .. expected
                .Select(e => e.Contract)
                .Where(id => id is { Length: > 0 })
                .Distinct()
                .Select(id => ($"v1/events/{id}?", (Func<Expected, bool>)(e => e.Contract == id))),
            .. expected
                .Select(e => e.TxHash)
                .OfType<string>()
                .Distinct()
                .Select(hash => ($"v1/events/tx/{hash}?", (Func<Expected, bool>)(e => e.TxHash == hash))),
            .. expected
                .SelectMany(e => e.Addresses)
                .Distinct()
                .Select(address =>
                    ($"v1/events?address={address}&", (Func<Expected, bool>)(e => e.Addresses.Contains(address)))
                ),
        ];
        foreach (var (path, matches) in lookups)
        {
            var found = await app.WalkAsync($"{path}order=asc&limit=1000");
            Assert.Equal(expected.Where(matches).Select(e => e.Id), found.Ids());
            foreach (var (wanted, got) in expected.Where(matches).Zip(found))
            {
                Assert.Equal(
                    [.. wanted.Topics, wanted.Value],
                    got["event_data"]!.Items("topic").Append(got["event_data"]!["value"]).Select(xdr => (string)xdr!)
                );
                AssertJson(wanted.Decoded, got["decoded"]);
            }
        }
    }

    /// <summary>A node whose whole history is the events of one reply, served exactly as they were recorded.</summary>
    private static async Task<WebApplication> ServeAsync(JsonNode reply)
    {
        var events = reply.Items("events");
        static long LedgerOf(JsonNode e) =>
            long.Parse(e["ledger"]!.ToString(), System.Globalization.CultureInfo.InvariantCulture);
        var (oldest, latest) = (LedgerOf(events[0]), (long?)reply["latestLedger"] ?? LedgerOf(events[^1]));
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var node = builder.Build();
        node.Run(async http =>
        {
            var call = (await JsonNode.ParseAsync(http.Request.Body))!;
            var (start, cursor) = (
                (long?)call["params"]?["startLedger"],
                (string?)call["params"]?["pagination"]?["cursor"]
            );
            var page = reply.DeepClone().AsObject();
            page["latestLedger"] = latest;
            if (start != oldest)
            {
                page["events"] = new JsonArray([
                    .. events
                        .Where(e =>
                            LedgerOf(e) >= start
                            || (cursor is not null && string.CompareOrdinal(e.Text("id"), cursor) > 0)
                        )
                        .Select(e => e.DeepClone()),
                ]);
                page.Remove("cursor");
            }

            var result = call.Text("method") switch
            {
                "getEvents" => page,
                "getHealth" => new JsonObject
                {
                    ["status"] = "healthy",
                    ["oldestLedger"] = oldest,
                    ["latestLedger"] = latest,
                },
                "getNetwork" => new JsonObject { ["passphrase"] = "Recorded", ["protocolVersion"] = 22 },
                _ => null,
            };
            await http.Response.WriteAsync(
                result is null
                    ? """{"jsonrpc":"2.0","id":1,"error":{"code":-32601,"message":"method not found"}}"""
                    : $$"""{"jsonrpc":"2.0","id":1,"result":{{result}}}"""
            );
        });
        await node.StartAsync();
        return node;
    }

    private sealed partial record Expected(
        string Id,
        string? Contract,
        string? TxHash,
        IReadOnlyList<string> Topics,
        string Value,
        List<JsonNode> TopicsJson,
        JsonNode ValueJson
    )
    {
        public string Decoded { get; } =
            $$"""{"topics":[{{string.Join(',', TopicsJson.Select(topic => topic.ToJsonString()))}}],"value":{{ValueJson.ToJsonString()}}}""";

        public IEnumerable<string> Addresses =>
            Address().Matches(Decoded).Select(match => Ingestor.Simulation.Addresses.Unmuxed(match.Groups[1].Value));

        [GeneratedRegex("""{"address":"([A-Z2-7]+)"}""")]
        private static partial Regex Address();
    }
}
