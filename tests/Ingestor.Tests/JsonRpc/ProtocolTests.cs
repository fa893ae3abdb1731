using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.JsonRpc.RpcCalls;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

public class ProtocolTests
{
    [Fact]
    public async Task Every_refusal_has_the_code_and_message_of_a_node_and_comes_in_its_order()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 5, A);
        world.Node.OldestLedger = 10;
        var app = await world.IngestAsync();
        var cursor = $"\"cursor\":\"{EndOf(12)}\"";
        string[] wrong =
        [
            "[10]",
            "null",
            "{}",
            """{"startLedger":0}""",
            """{"endLedger":20}""",
            """{"startLedger":-1}""",
            """{"startLedger":1.5}""",
            """{"startLedger":"ten"}""",
            """{"startLedger":4294967296}""",
            """{"startLedger":true}""",
            """{"startLedger":10,"filters":{}}""",
            """{"startLedger":10,"pagination":[]}""",
            """{"pagination":{"cursor":""}}""",
            """{"pagination":{"cursor":7}}""",
            """{"pagination":{"cursor":"12"},"xdrFormat":"hex"}""",
            """{"xdrFormat":"hex"}""",
            "{\"startLedger\":10,\"pagination\":{" + cursor + ",\"limit\":10001}}",
            "{\"endLedger\":20,\"pagination\":{" + cursor + "}}",
            """{"pagination":{"limit":10001}}""",
            """{"startLedger":1,"pagination":{"limit":10001},"filters":[{},{},{},{},{},{}]}""",
            """{"startLedger":1,"filters":[{"type":"x"},{},{},{},{},{}]}""",
            """{"filters":[{"topics":[["transfer"]]}]}""",
            """{"startLedger":9}""",
            """{"startLedger":31}""",
            """{"startLedger":4294967295}""",
            "{\"pagination\":{\"cursor\":\"" + EndOf(9) + "\"}}",
            "{\"pagination\":{\"cursor\":\"" + EndOf(31) + "\"}}",
            .. new[]
            {
                """ "type":"Contract" """,
                """ "type":"contract, system","contractIds":["","","","","",""] """,
                """ "type":7 """,
                """ "contractIds":["","","","","",""],"topics":[[],[],[],[],[],[]] """,
                """ "contractIds":[""],"topics":[[],[],[],[],[],[]] """,
                $""" "contractIds":["{A}","{Addresses.Account(1)}"],"topics":[[]] """,
                $""" "contractIds":"{A}" """,
                """ "topics":["*"] """,
                """ "topics":[["*"],[]] """,
                """ "topics":[["*","**","*","*","*","*"]] """,
                """ "topics":[["*","*","*","*","*"]] """,
                """ "topics":[["*","*","*","*","*","**"]] """,
                """ "topics":[["!"]] """,
            }.Select(filter => $$"""{"startLedger":1,"filters":[{},{{{filter}}}]}"""),
        ];

        foreach (var call in wrong.Select(parameters => Call("getEvents", parameters)).Append(Call("sendTransactions")))
        {
            var expected = (await app.RpcAsync(call, world.Node.Url))["error"]!;
            var actual = (await app.RpcAsync(call))["error"];
            Assert.Equal(
                $"{call} {expected["code"]} {expected["message"]} {expected["data"] is null}",
                $"{call} {actual?["code"]} {actual?["message"]} {actual?["data"] is null}"
            );
        }

        Assert.Equal(
            "invalid event id 12",
            (await app.RpcAsync(Call("getEvents", """{"pagination":{"cursor":"12"}}""")))["error"]!.Text("data")
        );
        Assert.Equal(
            -32602,
            (await app.RpcAsync(Call("getEvents", """{"startLedger":10,"xdrFormat":"\ud800"}""")))["error"]!.Number(
                "code"
            )
        );
        var deep = Enumerable.Range(0, 600).Aggregate(Val.Void, (inner, _) => Val.Vec(inner)).Base64;
        Assert.Contains(
            "500 levels",
            (await app.RpcAsync(Call("getEvents", $$"""{"startLedger":10,"filters":[{"topics":[["{{deep}}"]]}]}""")))[
                "error"
            ]!.Text("data")
        );
    }

    [Theory]
    [InlineData(RpcVersion.V23)]
    [InlineData(RpcVersion.Next)]
    public async Task Raw_replies_equal_those_of_a_node_in_both_formats_and_at_every_edge(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        Workloads.Small(world.Chain, seed: 3).Close(19);
        var app = await world.IngestAsync(("INDEXES", "none"));
        var middle = world.Chain.Events(version: version)[7].Id;
        object[] requests =
        [
            new
            {
                startLedger = 1,
                xdrFormat = "json",
                pagination = new { limit = 10_000 },
            },
            new
            {
                startLedger = 1,
                xdrFormat = "base64",
                unknown = 1,
                filters = (int?)null,
                pagination = new { cursor = (string?)null, limit = 0 },
            },
            new { startLedger = 5, endLedger = 9 },
            new { startLedger = 5, endLedger = 5 },
            new { startLedger = 5, endLedger = 1 },
            new { startLedger = 20, endLedger = 999 },
            .. new[]
            {
                middle,
                $"{middle[..19].TrimStart('0')}-0",
                EndOf(20),
                EndOf(7),
                $"{(8L << 32) - 4096:D19}-4294967294",
            }.Select(cursor => new { startLedger = 0, pagination = new { cursor, limit = 5 } }),
        ];

        foreach (var call in requests.Select(request => Call("getEvents", request)))
        {
            var expected = await app.RpcAsync(call, world.Node.Url);
            Assert.NotNull(expected["result"]);
            var actual = await app.RpcAsync(call);
            foreach (var (theirs, ours) in expected["result"]!.Items("events").Zip(actual["result"]!.Items("events")))
            {
                // The archive says two things that a node may not: that there are no topics, and that a call succeeded.
                theirs[theirs["value"] is null ? "topicJson" : "topic"] ??= new JsonArray();
                if (ours["inSuccessfulContractCall"] is not null)
                {
                    theirs["inSuccessfulContractCall"] ??= true;
                }
            }

            AssertJson(expected.ToJsonString(), actual);
        }
    }

    [Fact]
    public async Task Parameter_names_match_in_any_letter_case_at_every_level()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 1, A, B);
        world.Chain.Close(SimEvent.Named(A, "tick") with { Type = "system" }, SimEvent.Named(A, "tock"));
        world.CloseThrough(14, every: 1, A, B);
        var app = await world.IngestAsync();
        var tick = Val.Symbol("tick").Base64;
        var filters = $$"""[{"contractIDs":["{{A}}"],"TYPE":"contract","Topics":[["{{tick}}","**"]]}]""";

        var ranged = await app.EventsAsync(
            $$"""{"startledger":10,"ENDLEDGER":13,"Filters":{{filters}},"XDRFormat":"json"}"""
        );
        var paged = await app.EventsAsync($$$"""{"Pagination":{"Cursor":"{{{EndOf(12)}}}","LIMIT":1}}""");
        var queried = await app.QueryAsync(
            $$"""
            {"MinLedger":10,"maxledger":12,"ORDER":"desc","Limit":2,"XDRInputFormat":"base64",
             "FILTERS":[{"contractID":"{{A}}","Type":"contract","TOPIC0":"{{tick}}"}]}
            """
        );

        var expected = world.Chain.Events(10, 10).Concat(world.Chain.Events(12, 12)).Of(A);
        Assert.Equal(expected.Ids(), ranged.Items("events").Ids());
        Assert.NotNull(ranged.Items("events")[0]["valueJson"]);
        Assert.Equal(world.Chain.Events(13).Take(1).Ids(), paged.Items("events").Ids());
        Assert.Equal(expected.Reverse().Ids(), queried.Items("events").Ids());
    }

    [Fact]
    public async Task The_spellings_of_2023_are_understood()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        var hex = Convert.ToHexStringLower(Val.Address(A).Xdr[^32..]);
        world.CloseThrough(10, every: 1, A, B);
        world.Chain.Close(SimEvent.Named(null, "fn_call") with { Type = "diagnostic" }, SimEvent.Named(A, "tick"));
        var app = await world.IngestAsync();

        var page = await app.EventsAsync(
            new
            {
                startLedger = "4",
                endLedger = "6",
                filters = new[] { new { contractIds = new[] { hex } } },
                pagination = new { limit = "50" },
            }
        );
        var diagnostics = await app.EventsAsync(
            new { startLedger = 1, filters = new[] { new { type = "diagnostic" } } }
        );

        Assert.Equal(world.Chain.Events(4, 6, RpcVersion.V22_1_2).Of(A).Ids(), page.Items("events").Ids());
        Assert.Equal(EndOf(6), page.Text("cursor"));
        Assert.Equal(
            [("diagnostic", "")],
            diagnostics.Items("events").Select(e => (e.Text("type"), e.Text("contractId")))
        );
    }

    [Fact]
    public async Task Batches_notifications_and_ids_follow_json_rpc()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 5, A);
        var app = await world.IngestAsync();
        const string Notification = """{"jsonrpc":"2.0","method":"getHealth"}""";
        string[] ids = ["null", "\"é\"", "123456789012345678901234567890", "1.5", "[1]", """{"a":true}"""];

        var replies = (
            await app.RpcAsync(
                $$"""
                [{{string.Join(',', ids.Select(id => Call("getLatestLedger", id: id)))}}, {{Notification}}, {{Call(
                    "getEvents",
                    "{}",
                    "7"
                )}}, 1, {"id":8,"method":"getHealth"},
                 {{Call("getEvents", new { startLedger = 1 }, "9")}}]
                """
            )
        ).AsArray();

        var latest =
            $$"""{"id":"","headerXdr":"","metadataXdr":"","protocolVersion":28,"sequence":5,"closeTime":"{{world.Chain.CloseTime(5).ToUnixTimeSeconds()}}"}""";
        Assert.All(ids.Index(), id =>
            AssertJson($$"""{"jsonrpc":"2.0","id":{{id.Item}},"result":{{latest}}}""", replies[id.Index])
        );
        Assert.Equal(
            ["7 -32602", " -32600", "8 -32600", "9 "],
            replies.Skip(ids.Length).Select(reply => $"{reply!["id"]} {reply["error"]?["code"]}")
        );
        Assert.Single(replies[^1]!["result"]!.Items("events"));
        foreach (var body in new[] { Notification, $"[{Notification},{Notification}]" })
        {
            using var response = await app.SendAsync(HttpMethod.Post, "rpc", body);
            Assert.Equal(
                (HttpStatusCode.NoContent, ""),
                (response.StatusCode, await response.Content.ReadAsStringAsync(TestContext.Current.CancellationToken))
            );
        }

        Assert.Equal(100, (await app.RpcAsync(Batch(100, Call("getNetwork")))).AsArray().Count);
    }

    [Fact]
    public async Task A_request_that_is_no_json_rpc_is_refused_as_a_whole()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync();
        (string Body, int Code, string Cause)[] bodies =
        [
            ("", -32700, "not valid JSON"),
            ("{\"jsonrpc\":", -32700, "not valid JSON"),
            ("""{"jsonrpc":"2.0","id":1,"method":"\ud800"}""", -32700, "not valid JSON"),
            (new string('[', 600), -32700, "500 levels"),
            ("[]", -32600, "empty"),
            (Batch(101, Call("getHealth")), -32600, "limit of 100"),
        ];

        foreach (var (body, code, cause) in bodies)
        {
            var reply = await app.RpcAsync(body, status: HttpStatusCode.BadRequest);
            Assert.Equal(code, reply["error"]!.Number("code"));
            Assert.Contains(cause, reply["error"]!.Text("message"));
        }

        await app.RpcAsync(new string(' ', 513 << 10), status: HttpStatusCode.RequestEntityTooLarge);
        await app.GetAsync("rpc", HttpStatusCode.MethodNotAllowed);
        foreach (
            var (encoding, type) in new[] { (Encoding.UTF8, "text/plain"), (Encoding.Unicode, "application/json") }
        )
        {
            using var content = new StringContent(Call("getHealth"), encoding, type);
            await ApiClient.ReadAsync(
                await app.Http.PostAsync("rpc", content, TestContext.Current.CancellationToken),
                HttpStatusCode.UnsupportedMediaType
            );
        }
    }

    [Fact]
    public async Task An_empty_archive_answers_as_an_empty_node()
    {
        await using var world = await StartAsync();
        world.Node.Empty = true;
        var app = await world.StartAppAsync();

        foreach (var call in new[] { Call("getHealth"), Call("getEvents", new { startLedger = 1 }) })
        {
            AssertJson((await app.RpcAsync(call, world.Node.Url)).ToJsonString(), await app.RpcAsync(call));
        }

        Assert.Equal(-32603, (await app.ErrorAsync("queryEvents", new { minLedger = 2 })).Number("code"));
        Assert.Equal(-32603, (await app.RpcAsync(Call("getNetwork")))["error"]!.Number("code"));
        Assert.Equal(-32603, (await app.RpcAsync(Call("getLatestLedger")))["error"]!.Number("code"));
    }

    [Fact]
    public async Task An_event_that_cannot_be_decoded_comes_as_base64_in_the_json_format()
    {
        await using var world = await StartAsync();
        var unknown = Val.Raw([0, 0, 0, 99]);
        world.Chain.Close(SimEvent.Named(A, "odd", unknown), SimEvent.Named(A, "fine", Val.U32(7)));
        var app = await world.IngestAsync();

        var events = (await app.EventsAsync(new { startLedger = 1, xdrFormat = "json" })).Items("events");

        Assert.Equal(
            (unknown.Base64, Val.Symbol("odd").Base64),
            (events[0].Text("value"), (string?)events[0]["topic"]![0])
        );
        Assert.StartsWith("value: ", events[0].Text("decodeError"));
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse("""{"u32":7}"""), events[1]["valueJson"]));
    }

    private static string Batch(int count, string call) => $"[{string.Join(',', Enumerable.Repeat(call, count))}]";
}
