using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class XdrJsonTests
{
    [Theory]
    [InlineData("xdr-json", false)]
    [InlineData("sdk", true)]
    public async Task Random_values_equal_the_official_libraries_in_both_directions(string library, bool protocol28)
    {
        var values = new RandomValues(seed: 1, protocol28).Take(3000);
        Assert.Equal(protocol28 ? 23 : 22, values.DistinctBy(value => value[3]).Count());

        foreach (var (xdr, expected) in values.Zip(await DecodeWithAsync(library, values)))
        {
            Assert.Null(ScValScanner.FindError(xdr));
            AssertSameJson(expected, Render(xdr, ScValForm.XdrJson));
            Assert.Equal(xdr, ScValParser.FromXdrJson(expected!.ToJsonString()));
        }
    }

    [Fact]
    public async Task Mutated_values_are_accepted_exactly_when_the_sdk_accepts_them()
    {
        var random = new RandomValues(seed: 2);
        var values = random.Take(5000).ConvertAll(random.Mutate);
        var verdicts = await DecodeWithAsync("sdk", values);

        Assert.InRange(verdicts.Count(verdict => verdict is null), 1000, 4500);
        Assert.Empty(
            values
                .Where((xdr, index) => (ScValScanner.FindError(xdr) is null) == (verdicts[index] is null))
                .Select(Convert.ToBase64String)
        );
    }

    [Fact]
    public async Task A_value_100_levels_deep_equals_the_official_library() =>
        AssertSameJson((await DecodeWithAsync("xdr-json", [Nested(100)]))[0], Render(Nested(100), ScValForm.XdrJson));

    [Fact]
    public void Every_recorded_topic_and_value_has_its_expected_json()
    {
        var events = RecordedEvents();
        Assert.NotEmpty(events);
        foreach (
            var (base64, expected) in events.SelectMany(e =>
                e["topic"]!.AsArray().Zip(e["topicJson"]!.AsArray()).Append((e["value"], e["valueJson"]))
            )
        )
        {
            var xdr = Convert.FromBase64String((string)base64!);
            Assert.Null(ScValScanner.FindError(xdr));
            AssertSameJson(expected, Render(xdr, ScValForm.XdrJson));
            Assert.Equal(xdr, ScValParser.FromXdrJson(expected!.ToJsonString()));
        }
    }

    [Fact]
    public void Every_value_in_the_recorded_transactions_is_read()
    {
        var values = Directory
            .GetFiles(Repository.Recorded("getTransaction-json"))
            .SelectMany(file => ValuesIn(JsonNode.Parse(File.ReadAllText(file))))
            .ToList();

        Assert.Contains(values, value => value.Contains("\"hi\"", StringComparison.Ordinal));
        Assert.All(values, value => Assert.Null(ScValScanner.FindError(ScValParser.FromXdrJson(value))));

        static IEnumerable<string> ValuesIn(JsonNode? node) =>
            node switch
            {
                JsonObject members => members.SelectMany(m =>
                    m is { Key: "val" or "return_value", Value: { } value } ? [value.ToJsonString()] : ValuesIn(m.Value)
                ),
                JsonArray items => items.SelectMany(ValuesIn),
                _ => [],
            };
    }

    [Theory]
    [InlineData("{'u64':18446744073709551615}", "{'u64':'18446744073709551615'}")]
    [InlineData("{'timepoint':9}", "{'timepoint':'9'}")]
    [InlineData(
        "{'ledger_key_nonce':{'nonce':-9223372036854775808}}",
        "{'ledger_key_nonce':{'nonce':'-9223372036854775808'}}"
    )]
    [InlineData("{'i128':{'hi':-1,'lo':18446744073709551614}}", "{'i128':'-2'}")]
    [InlineData("{'u128':{'lo':'5','hi':'1'}}", "{'u128':'18446744073709551621'}")]
    [InlineData(
        "{'u256':{'hi_hi':0,'hi_lo':1,'lo_hi':0,'lo_lo':2}}",
        "{'u256':'340282366920938463463374607431768211458'}"
    )]
    [InlineData(
        "{'i256':{'hi_hi':-1,'hi_lo':18446744073709551615,'lo_hi':18446744073709551615,'lo_lo':0}}",
        "{'i256':'-18446744073709551616'}"
    )]
    [InlineData("{'string':'é'}", @"{'string':'\\xc3\\xa9'}")]
    public void Older_spellings_are_read(string older, string current) =>
        Assert.Equal(Quoted(current), Render(Xdr(older), ScValForm.XdrJson));

    [Theory]
    [InlineData("7", "one member")]
    [InlineData("{'u32':1,'i32':1}", "one member")]
    [InlineData("{'u33':1}", "unknown value kind 'u33'")]
    [InlineData("'u32'", "needs a value")]
    [InlineData("{'void':1}", "is written")]
    [InlineData("{'u32':-1}", "out of range for u32")]
    [InlineData("{'i32':2147483648}", "out of range for i32")]
    [InlineData("{'u64':1.5}", "whole number")]
    [InlineData("{'i128':{'hi':0}}", "\"lo\"")]
    [InlineData("{'bool':1}", "true or false")]
    [InlineData("{'bytes':'abc'}", "hex")]
    [InlineData("{'symbol':'123456789012345678901234567890123'}", "33 bytes")]
    [InlineData(@"{'string':'a\\q'}", "backslash")]
    [InlineData(@"{'string':'\ud800'}", "Unicode")]
    [InlineData("{'address':'GABC'}", "strkey")]
    [InlineData("{'vec':{}}", "an array")]
    [InlineData("{'map':[{'key':'void'}]}", "\"val\"")]
    [InlineData("{'error':{'auth':'nope'}}", "unknown error code")]
    [InlineData("{'contract_instance':{'executable':{'wasm':'00'}}}", "64 hex digits")]
    public void Bad_json_names_the_cause(string json, string cause)
    {
        using var document = JsonDocument.Parse(Quoted(json));
        Assert.Contains(
            cause,
            Assert.Throws<FormatException>(() => ScValParser.FromXdrJson(document.RootElement)).Message
        );
    }
}
