using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.VisualBasic.FileIO;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Export;

public class CsvTests
{
    private const string Header =
        "id,ledger,timestamp,contract_id,event_type,name,tx_hash,successful,topics,value,topics_xdr,value_xdr";

    [Fact]
    public async Task A_row_has_the_event_in_its_columns()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            SimEvent.Named(A, "paid", Val.String("a \"b\",\nc"), Val.U32(7)),
            new SimEvent(null, [], Val.Raw([0, 0, 0, 99])) { Type = "system" }
        );
        var app = await world.IngestAsync();
        var (paid, odd) = (world.Chain.Events()[0], world.Chain.Events()[1]);

        var rows = await ReadAsync(app, "");

        Assert.Equal(Header.Split(','), rows[0]);
        Assert.Equal(
            [
                paid.Id,
                "2",
                "2026-01-01T00:00:05Z",
                A,
                "contract",
                "paid",
                paid.TxHash,
                "true",
                """[{"symbol":"paid"},{"u32":7}]""",
                """{"string":"a \"b\",\\nc"}""",
                string.Join(' ', paid.Topics),
                paid.Value,
            ],
            rows[1]
        );
        Assert.Equal(
            [odd.Id, "2", "2026-01-01T00:00:05Z", "", "system", "", odd.TxHash, "true", "", "", "", odd.Value],
            rows[2]
        );
        Assert.Equal(Header + "\r\n", await app.Http.GetStringAsync("v1/events/export?as=csv&name=none"));
        Assert.Equal(
            "name,value\r\npaid,\r\n",
            await app.Http.GetStringAsync("v1/events/export?as=csv&name=paid&fields=value,name&decode=none")
        );
        Assert.Contains(
            "fields",
            (await app.GetAsync("v1/events/export?as=csv&fields=spec", HttpStatusCode.BadRequest)).Text("error")
        );
    }

    [Fact]
    public async Task No_cell_is_a_formula()
    {
        string[] formulas =
        [
            "=1+1",
            "+1",
            "-1",
            "@SUM(A1)",
            "\tx",
            "\rx",
            "  =1",
            "\n=1",
            "\u00A0-1",
            "\uFEFF=1",
            "\uFF1D1",
            "=\"a\",1",
        ];
        await using var world = await StartAsync();
        world.Chain.Close([
            .. formulas.Select(text => new SimEvent(A, [Val.String(text)], Val.String(text))),
            SimEvent.Named(A, "a_b", Val.I32(-5)),
            new SimEvent(A, [Val.Raw([0xF8, 0, 0, 0])], Val.Raw([0xF8, 0, 0, 0])),
        ]);
        var app = await world.IngestAsync();
        var events = await app.WalkAsync("v1/events?order=asc");

        foreach (var form in new[] { "xdr-json", "plain", "itf" })
        {
            var rows = (await ReadAsync(app, $"decode={form}"))[1..];
            Assert.All(rows.SelectMany(row => row), cell => Assert.DoesNotMatch(@"^[\s\uFEFF]*[-=+@\t\r\uFF1D]", cell));
            Assert.Equal(events.Select(e => e.Text("name") ?? ""), rows.Select(row => row[5].Replace("'", "")));
            Assert.All(rows[..^1], row => Assert.NotNull(JsonNode.Parse(row[9])));
            Assert.Equal(["'+AAAAA==", "'+AAAAA=="], rows[^1][10..]);
        }

        var plain = await ReadAsync(app, "decode=plain&fields=name,value");
        Assert.Equal(["'=1+1", "\"=1+1\""], plain[1]);
        Assert.Equal(["a_b", "\"-5\""], plain[^2]);
    }

    [Fact]
    public async Task No_other_separator_or_line_break_exposes_a_formula_and_JSON_keeps_its_value()
    {
        string[] separators = [";", "\t", "|", " ", ",", "\n", "\r\n", "; ", ";\"", ";\u200B", "\u2028"];
        string[] formulas = ["=1+1", "+x", "-x", "@x", "\uFF1D1"];
        var texts = separators.SelectMany(gap => formulas.Select(formula => $"a{gap}{formula}{gap}")).ToList();
        await using var world = await StartAsync();
        world.Chain.Close([
            .. texts.Select(text => new SimEvent(A, [Val.String(text)], Val.Map((Val.String(text), Val.String(text))))),
            SimEvent.Named(A, "a-b;c", Val.Vec(Val.I32(1), Val.I32(-5), Val.I128(-7))),
        ]);
        var app = await world.IngestAsync();

        foreach (var form in new[] { "xdr-json", "plain", "itf" })
        {
            // To a spreadsheet that splits on anything but the comma, the quotes are ordinary text.
            var csv = await app.Http.GetStringAsync($"v1/events/export?as=csv&decode={form}");
            Assert.DoesNotMatch(@"[;|\s][\s\u200B""]*[-=+@\uFF1D]", csv);

            var rows = (await ReadAsync(app, $"decode={form}"))[1..];
            var events = await app.WalkAsync($"v1/events?order=asc&decode={form}");
            Assert.Equal(events.Count, rows.Count);
            foreach (var (e, row) in events.Zip(rows))
            {
                Assert.Equal(e.Text("name"), row[5].Replace("'", ""));
                AssertJson(row[8], e["decoded"]!["topics"]);
                AssertJson(row[9], e["decoded"]!["value"]);
            }
        }

        var plain = await ReadAsync(app, "decode=plain&fields=name,topics,value");
        Assert.Equal(["a;'=1+1;", """["a;\u003d1+1;"]"""], plain[1][..2]);
        Assert.Equal(["a-b;c", """["a-b;c"]""", """[1,-5,"-7"]"""], plain[^1]);
    }

    private static async Task<List<string[]>> ReadAsync(TestApp app, string query)
    {
        using var parser = new TextFieldParser(
            new StringReader(await app.Http.GetStringAsync($"v1/events/export?as=csv&{query}"))
        )
        {
            Delimiters = [","],
            TrimWhiteSpace = false,
        };
        var rows = new List<string[]>();
        while (parser.ReadFields() is { } row)
        {
            rows.Add(row);
        }

        return rows;
    }
}
