using System.Buffers.Text;
using System.IO.Compression;
using System.Text;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>The requests and cursors that <c>queryEvents</c> refuses.</summary>
public class QueryRefusalTests
{
    [Fact]
    public async Task Each_broken_rule_is_invalid_params_and_is_named()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await world.IngestAsync();
        const string BadLimit = "limit must be between 1 and 1000";
        const string NotAlone =
            "cursor is mutually exclusive with minLedger, maxLedger, order, filters, xdrInputFormat";
        const string NoXdr = "filters[1].topic2 is not valid base64-encoded XDR";
        const string NothingSet = "filters[1]: filter must specify type, contractId, or at least one topic position";
        var tooMany = string.Join(',', Enumerable.Repeat("""{"type":"system"}""", 257));
        var trailing = Convert.ToBase64String([.. Val.U32(1).Xdr, 0, 0, 0, 0]);
        var messages = new Dictionary<string, string>
        {
            ["[2]"] = "params must be an object",
            ["null"] = "minLedger is required for ascending order",
            ["""{"minLedger":0,"maxLedger":5}"""] = "minLedger is required for ascending order",
            ["""{"startLedger":2}"""] = "unknown field \"startLedger\"",
            ["""{"\ud800":2}"""] = "params hold text that is not valid Unicode",
            ["""{"minLedger":"2"}"""] = "minLedger must be a number",
            ["""{"minLedger":-2}"""] = "minLedger must be a whole number from 0 to 4294967295",
            ["""{"minLedger":2,"maxLedger":4294967296}"""] = "maxLedger must be a whole number from 0 to 4294967295",
            ["""{"minLedger":6,"maxLedger":5,"order":"desc"}"""] = "minLedger must be <= maxLedger",
            ["""{"order":"DESC"}"""] = "order must be \"asc\" or \"desc\"",
            ["""{"minLedger":2,"xdrFormat":"hex"}"""] = "xdrFormat must be \"base64\" or \"json\"",
            ["""{"minLedger":2,"xdrInputFormat":"hex"}"""] = "xdrInputFormat must be \"base64\" or \"json\"",
            ["""{"minLedger":2,"limit":0}"""] = BadLimit,
            ["""{"minLedger":2,"limit":1001}"""] = BadLimit,
            ["""{"minLedger":2,"limit":1.5}"""] = BadLimit,
            ["""{"cursor":"x","limit":"5"}"""] = BadLimit,
            ["""{"cursor":7}"""] = "cursor must be a string",
            ["""{"cursor":"x","minLedger":2}"""] = NotAlone,
            ["""{"cursor":"x","maxLedger":2}"""] = NotAlone,
            ["""{"cursor":"x","order":"asc"}"""] = NotAlone,
            ["""{"cursor":"x","filters":[]}"""] = NotAlone,
            ["""{"cursor":"x","xdrInputFormat":"base64"}"""] = NotAlone,
            ["""{"minLedger":2,"filters":{}}"""] = "filters must be an array",
            ["""{"minLedger":2,"filters":[]}"""] = "filters must contain 1 to 256 filters",
            [$$"""{"minLedger":2,"filters":[{{tooMany}}]}"""] = "filters must contain 1 to 256 filters",
            [WithFilter("7")] = "each filter must be an object",
            [WithFilter("{}")] = NothingSet,
            [WithFilter("""{"contractId":"","type":"","topic0":null}""")] = NothingSet,
            [WithFilter($$"""{"contractIds":["{{A}}"]}""")] = "unknown field \"contractIds\"",
            [WithFilter("""{"topic4":"AAAAAQ=="}""")] = "unknown field \"topic4\"",
            [WithFilter("""{"type":"diagnostic"}""")] = "filters[1]: type must be \"contract\" or \"system\"",
            [WithFilter($$"""{"contractId":"{{Addresses.Account(1)}}"}""")] = "filters[1]: contractId is invalid",
            [WithFilter("""{"topic2":"*"}""")] = NoXdr,
            [WithFilter("""{"topic2":""}""")] = NoXdr,
            [WithFilter("""{"topic2":{"u32":1}}""")] = NoXdr,
            [WithFilter($$"""{"topic2":"{{trailing}}"}""")] = NoXdr,
        };

        foreach (var (parameters, message) in messages)
        {
            var error = await app.ErrorAsync("queryEvents", parameters);
            Assert.Equal($"{parameters} -32602 {message}", $"{parameters} {error["code"]} {error["message"]}");
            AssertJson("""{"reason":"invalid_params"}""", error["data"]);
        }

        var badJson = """{"minLedger":2,"xdrInputFormat":"json","filters":[{"topic1":{"u32":-1}}]}""";
        Assert.StartsWith("filters[0].topic1: ", (await app.ErrorAsync("queryEvents", badJson)).Text("message"));

        static string WithFilter(string filter) => $$"""{"minLedger":2,"filters":[{"type":"system"},{{filter}}]}""";
    }

    [Fact]
    public async Task A_term_is_a_field_with_a_value_and_fifteen_are_allowed()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await world.IngestAsync();
        var values = Enumerable.Range(0, 7).Select(number => Val.U32((uint)number).Base64);
        List<object> filters =
        [
            .. values.Select(value => new
            {
                contractId = A,
                topic0 = value,
                topic3 = value,
            }),
        ];

        var allowed = await app.QueryAsync(new { order = "desc", filters });
        filters.Add(new { type = "contract" });
        var error = await app.ErrorAsync("queryEvents", new { order = "desc", filters });

        Assert.Equal("COMPLETE", allowed.Text("scanStatus"));
        Assert.Equal(-32602, error.Number("code"));
        AssertJson("""{"reason":"invalid_params","termsUsed":16,"termBudget":15}""", error["data"]);
    }

    [Fact]
    public async Task A_start_outside_the_archive_is_out_of_range()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A);
        var app = await world.IngestAsync(("START_LEDGER", "8"));

        await AssertOutOfRangeAsync(7, new { minLedger = 7 });
        await AssertOutOfRangeAsync(2, new { minLedger = 1, maxLedger = 10 });
        await AssertOutOfRangeAsync(21, new { order = "desc", minLedger = 21 });

        async Task AssertOutOfRangeAsync(int ledger, object parameters) =>
            AssertJson(
                $$$"""
                {"code":-32602,"message":"ledger {{{ledger}}} is outside the ledger range: 8 - 20",
                 "data":{"reason":"ledger_out_of_range","missingLedger":{{{ledger}}},"oldestLedger":8,"latestLedger":20}}
                """,
                await app.ErrorAsync("queryEvents", parameters)
            );
    }

    [Fact]
    public async Task A_cursor_of_the_first_layout_is_read_and_a_damaged_or_foreign_one_is_malformed()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A, B);
        var app = await world.IngestAsync();
        var ids = world.Chain.Events().Ids();
        var good = Pack($$"""{"order":"asc","minLedger":5,"maxLedger":10,"after":"{{ids[0]}}"}""");
        string[] malformed =
        [
            EndOf(5),
            $"gec1_{good[5..]}",
            "sei1_",
            "sei1_*",
            "sei1_AAAA",
            good[..(good.Length / 2)],
            $"{good[..20]}{(good[20] == 'A' ? 'B' : 'A')}{good[21..]}",
            Pack("[]"),
            Pack("""{"order":"asc","minLedger":9,"maxLedger":5}"""),
            Pack("""{"order":"\ud800"}"""),
            Pack("""{"minLedger":5,"filters":[{}]}"""),
            Pack($$"""{"minLedger":6,"after":"{{ids[0]}}"}"""),
            Pack("""{"minLedger":5}""" + new string(' ', 1 << 20)),
        ];

        var page = await app.QueryAsync(
            new
            {
                cursor = good,
                minLedger = 0,
                order = "",
            }
        );

        Assert.Equal(ids[1..], page.Items("events").Ids());
        foreach (var cursor in malformed)
        {
            var error = await app.ErrorAsync("queryEvents", new { cursor });
            Assert.Equal(-32602, error.Number("code"));
            AssertJson("""{"reason":"cursor_malformed","oldestLedger":1,"latestLedger":10}""", error["data"]);
        }
    }

    [Fact]
    public async Task A_cursor_that_is_given_out_fits_a_request()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await world.IngestAsync();

        var page = await app.QueryAsync(WithNoise(370 << 10));
        var next = await app.QueryAsync(RpcCalls.Resume(page));
        var error = await app.ErrorAsync("queryEvents", WithNoise(383 << 10));

        Assert.Equal("WAITING_FOR_LEDGERS", next.Text("scanStatus"));
        Assert.Contains("too large to fit a cursor", error.Text("message"));

        static string WithNoise(int bytes)
        {
            var noise = new byte[bytes];
            new Random(1).NextBytes(noise);
            return $$"""{"minLedger":2,"filters":[{"topic0":"{{Val.Bytes(noise).Base64}}"}]}""";
        }
    }

    private static string Pack(string json)
    {
        using var packed = new MemoryStream();
        using (var packer = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            packer.Write(Encoding.UTF8.GetBytes(json));
        }

        return $"sei1_{Base64Url.EncodeToString(packed.ToArray())}";
    }
}
