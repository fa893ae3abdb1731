using System.Net;
using System.Numerics;
using System.Text.RegularExpressions;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Export;

/// <summary><c>columns=</c> and Parquet, as DuckDB reads them.</summary>
public sealed class ColumnTests(ColumnTests.Archive archive) : IClassFixture<ColumnTests.Archive>, IDisposable
{
    private const string Export = "v1/events/export?";

    private static readonly string Ann = Addresses.Account(1);
    private static readonly string Bob = Addresses.Account(2);
    private static readonly Int128 Widest = Int128.Parse(new string('9', 38), null);
    private static readonly Int128[] Amounts = [5, -7, Widest, -Widest, 9_007_199_254_740_993];

    private static readonly (Val Value, BigInteger Number)[] Extremes =
    [
        (Val.I32(-1), -1),
        (Val.I128(Int128.MaxValue), Int128.MaxValue),
        (Val.I128(Int128.MinValue), Int128.MinValue),
        (Val.U128(UInt128.MaxValue), UInt128.MaxValue),
        (Val.Raw([0, 0, 0, 11, .. Enumerable.Repeat<byte>(0xFF, 32)]), BigInteger.Pow(2, 256) - 1),
        (Val.Raw([0, 0, 0, 12, 0x80, .. new byte[31]]), -BigInteger.Pow(2, 255)),
    ];

    private readonly DuckDb duck = new();

    private TestApp App => archive.App;

    [Theory]
    [InlineData("parquet", "FROM 'x.parquet'")]
    [InlineData("csv", "FROM read_csv('x.csv', types = {amount: 'HUGEINT'})")]
    public async Task Named_fields_become_columns_and_amounts_stay_numbers(string form, string query)
    {
        var url = $"{Export}as={form}&name=transfer&columns=id,from,to,amount";

        Assert.Null(await duck.DownloadAsync(App, url, $"x.{form}"));

        var ids = await App.IdsAsync("name=transfer");
        Assert.Equal(ids.Zip(Amounts, (id, amount) => $"{id}|{Ann}|{Bob}|{amount}"), duck.Rows(query));
        Assert.Equal(["9007199254740991"], duck.Rows($"SELECT sum(amount) {query}"));
    }

    [Fact]
    public async Task Each_kind_of_value_has_its_type()
    {
        const string Columns =
            "Ledger,timestamp,successful,value.small,value.wide,value.flag,value.text,value.bytes,value.list,"
            + "value.list[1],value.none,topics[1],topics";

        var warnings = await duck.DownloadAsync(App, $"{Export}as=parquet&name=kinds&columns={Columns}", "x.parquet");

        Assert.Equal(
            "Ledger BIGINT, timestamp TIMESTAMP WITH TIME ZONE, successful BOOLEAN, value.small BIGINT, "
                + "value.wide DECIMAL(38,0), value.flag BOOLEAN, value.text VARCHAR, value.bytes VARCHAR, "
                + "value.list VARCHAR, value.list[1] BIGINT, value.none VARCHAR, topics[1] VARCHAR, topics VARCHAR",
            duck.Columns("x.parquet")
        );
        Assert.Equal(
            [
                $"3|2026-01-01 00:00:10+00|true|-3|18446744073709551615|false|=é😀|beef|[1,-2]|-2|NULL|{Ann}|[\"kinds\",\"{Ann}\"]",
                "3|2026-01-01 00:00:10+00|true|NULL|4|NULL||NULL|NULL|NULL|NULL|NULL|[\"kinds\"]",
            ],
            duck.Rows("FROM 'x.parquet'")
        );
        Assert.Equal("The column value.none is empty in every row.", warnings);
    }

    [Fact]
    public async Task No_integer_loses_a_digit()
    {
        var warnings = await duck.DownloadAsync(App, $"{Export}as=parquet&name=extreme&columns=value", "x.parquet");
        await duck.DownloadAsync(App, $"{Export}as=csv&name=extreme&columns=value", "x.csv");

        var expected = Extremes.Select(extreme => $"{extreme.Number}").ToList();
        Assert.Equal("The column value is text, because its numbers need over 38 digits.", warnings);
        Assert.Equal(expected, duck.Rows("FROM 'x.parquet'"));
        Assert.Equal(expected, duck.Rows("FROM read_csv('x.csv', all_varchar = true)"));
        Assert.Equal(expected[..3], duck.Rows("SELECT value::HUGEINT FROM (FROM 'x.parquet' LIMIT 3)"));
        Assert.Equal(
            [$"{Extremes.Aggregate(BigInteger.Zero, (sum, extreme) => sum + extreme.Number)}"],
            duck.Rows("SELECT sum(value::VARCHAR::BIGNUM) FROM 'x.parquet'")
        );
    }

    [Fact]
    public async Task In_a_CSV_only_a_number_starts_with_a_sign()
    {
        var csv = await App.Http.GetStringAsync($"{Export}as=csv&name=mixed&columns=name,value,-A1");

        Assert.Equal(
            "name,value,'-A1\r\nmixed,-5,\r\nmixed,'-5,\r\nmixed,'=1+1,\r\nmixed,\"[\"\"a;\\u003d1\"\"]\",\r\nmixed,true,\r\n",
            csv
        );
        Assert.Equal(
            "The column value is text, because its values differ in kind.",
            await duck.DownloadAsync(App, $"{Export}as=parquet&name=mixed&columns=value", "x.parquet")
        );
        Assert.Equal(["-5", "-5", "=1+1", "[\"a;=1\"]", "true"], duck.Rows("FROM 'x.parquet'"));
    }

    [Fact]
    public async Task Without_columns_Parquet_holds_what_NDJSON_does()
    {
        await duck.DownloadAsync(App, $"{Export}as=parquet", "x.parquet");
        await duck.DownloadAsync(App, Export, "x.ndjson");

        const string Members = "id, ledger, contract_id, event_type, name, tx_hash, successful";
        var lines = duck.Rows(
            $"SELECT {Members}, timestamp::TIMESTAMP, decoded->'topics', decoded->'value', event_data.value, "
                + "spec->>'event', spec->'fields' FROM read_ndjson('x.ndjson', columns = {id: 'TEXT', ledger: 'INT', "
                + "contract_id: 'TEXT', event_type: 'TEXT', name: 'TEXT', tx_hash: 'TEXT', successful: 'BOOL', "
                + "timestamp: 'TEXT', decoded: 'JSON', spec: 'JSON', event_data: 'STRUCT(value TEXT)'})"
        );
        Assert.Equal(archive.World.Chain.Events().Count, lines.Count);
        Assert.Equal(
            lines,
            duck.Rows(
                $"SELECT {Members}, timestamp::TIMESTAMP, json(topics), json(value), value_xdr, event, json(fields) "
                    + "FROM 'x.parquet'"
            )
        );
    }

    [Fact]
    public async Task Every_member_of_an_event_is_a_column()
    {
        var e = (await App.WalkAsync("v1/events?name=transfer&order=asc&decode=plain"))[0].AsObject();
        var members = string.Join(',', e.Select(member => member.Key));

        await duck.DownloadAsync(App, $"{Export}as=csv&name=transfer&columns={members}", "x.csv");

        var cells = e.Select(member =>
            member.Value!.ToJsonString(new() { Encoder = Queries.EventJson.WriterOptions.Encoder })
        );
        Assert.Equal(
            string.Join('|', cells.Select(cell => cell.Trim('"'))),
            duck.Rows("FROM read_csv('x.csv', all_varchar = true)")[0]
        );
    }

    [Fact]
    public async Task A_file_without_rows_has_its_columns_and_says_what_is_missing()
    {
        var url = $"{Export}as=parquet&name=none&to_ledger=20&columns=id,ledger,amount";

        Assert.Null(await duck.DownloadAsync(App, url, "x.parquet"));

        Assert.Equal("id VARCHAR, ledger BIGINT, amount VARCHAR", duck.Columns("x.parquet"));
        Assert.Empty(duck.Rows("FROM 'x.parquet'"));
        Assert.Equal(
            ["X-Complete|false", "X-Gaps|6-20", "X-Ingested-Through|5", "X-Scope|all"],
            duck.Rows("SELECT decode(key), decode(value) FROM parquet_kv_metadata('x.parquet') ORDER BY 1")
        );
    }

    [Fact]
    public async Task The_manuals_query_gives_each_days_volume()
    {
        var manual = await File.ReadAllTextAsync(Repository.PathTo("docs", "streaming.md"));
        var example = Regex.Match(
            manual,
            @"-o (\w+\.parquet) ""http://127.0.0.1:7071/(.+?)"".+?```sql(.+?)```",
            RegexOptions.Singleline
        );

        await duck.DownloadAsync(App, example.Groups[2].Value, example.Groups[1].Value);

        Assert.Equal([$"2026-01-01|{A}|5|9007199254740991"], duck.Rows(example.Groups[3].Value));
    }

    [Theory]
    [InlineData("as=csv&columns=id,value[x]", "columns is invalid: 'value[x]' is no path")]
    [InlineData("as=parquet&columns=a..b", "columns is invalid: 'a..b' is no path")]
    [InlineData("as=parquet&fields=nothing", "fields must name some of the Parquet columns")]
    public async Task What_is_no_column_is_refused(string query, string error) =>
        Assert.StartsWith(error, (await App.GetAsync(Export + query, HttpStatusCode.BadRequest)).Text("error"));

    [Theory]
    [InlineData("columns=id", "columns is for as=csv and as=parquet, and was ignored.")]
    [InlineData("as=csv&columns=id&fields=name", "fields was ignored, because columns is given.")]
    [InlineData("as=csv&columns=id&decode=itf", "decode was ignored, because columns are always in the plain form.")]
    [InlineData("as=csv&columns=id&decode=plain", null)]
    public async Task What_is_ignored_is_warned_of(string query, string? warning) =>
        Assert.Equal(warning, await duck.DownloadAsync(App, Export + query, "x"));

    public void Dispose() => duck.Dispose();

    public sealed class Archive : IAsyncLifetime
    {
        internal World World { get; private set; } = null!;

        internal TestApp App { get; private set; } = null!;

        public async ValueTask InitializeAsync()
        {
            World = await StartAsync();
            var kinds = Val.Struct(
                ("bytes", Val.Bytes(0xBE, 0xEF)),
                ("flag", Val.Bool(false)),
                ("list", Val.Vec(Val.U32(1), Val.I32(-2))),
                ("none", Val.Void),
                ("small", Val.I32(-3)),
                ("text", Val.String("=é😀")),
                ("wide", Val.U64(ulong.MaxValue))
            );
            Val[] mixed =
            [
                Val.I128(-5),
                Val.String("-5"),
                Val.String("=1+1"),
                Val.Vec(Val.String("a;=1")),
                Val.Bool(true),
            ];
            World.Chain.Close(Amounts.Select(amount => SimEvent.Transfer(A, Ann, Bob, amount)));
            World.Chain.Close(
                SimEvent.Named(B, "kinds", kinds, Val.Address(Ann)),
                SimEvent.Named(B, "kinds", Val.Struct(("text", Val.String("")), ("wide", Val.U32(4))))
            );
            World.Chain.Close(Extremes.Select(extreme => SimEvent.Named(B, "extreme", extreme.Value)));
            World.Chain.Close([
                .. mixed.Select(value => SimEvent.Named(B, "mixed", value)),
                new SimEvent(null, [], Val.Raw([0, 0, 0, 99])) { Type = "system" },
            ]);
            App = await World.IngestAsync();
        }

        public ValueTask DisposeAsync() => World.DisposeAsync();
    }
}
