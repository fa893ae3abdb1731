using Ingestor.Stellar;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class TopicPatternTests
{
    [Theory]
    [InlineData("transfer", "transfer", "{'symbol':'transfer'}", "{'string':'transfer'}")]
    [InlineData(" 'mint' ", "mint", "{'symbol':'mint'}", "{'string':'mint'}")]
    [InlineData("AAAA", "AAAA", "{'symbol':'AAAA'}", "{'string':'AAAA'}")]
    [InlineData("void", "void", "{'symbol':'void'}", "{'string':'void'}")]
    [InlineData("a,b;é", "\"a\\u002cb\\u003b\\u00e9\"", "{'symbol':'a,b;é'}", "{'string':'a,b;é'}")]
    [InlineData("USDC:" + Account, "USDC:" + Account, "{'string':'USDC:" + Account + "'}")]
    [InlineData("\"void\"", "AAAAAQ==", "'void'")]
    [InlineData("{\"u32\": 7}", "AAAAAwAAAAc=", "{'u32':7}")]
    [InlineData("AAAAAwAAAAc", "AAAAAwAAAAc=", "{'u32':7}")]
    [InlineData("AAAAAwAAA A=", "AAAAAwAAA+A=", "{'u32':992}")]
    [InlineData("AAAADwAAAARtaW50", "AAAADwAAAARtaW50", "{'symbol':'mint'}")]
    [InlineData("{\"address\":\"" + Muxed + "\"}", Muxed, "{'address':'" + Muxed + "'}")]
    [InlineData("cdlzfc3syjydzt7k67vz75hpjvieuvnixf47zg2fb2rmqqvu2hhgcysc", Contract, "{'address':'" + Contract + "'}")]
    [InlineData("*", "*")]
    [InlineData("\"**\"", "**")]
    public void A_segment_has_its_values_and_one_stored_text(string text, string canonical, params string[] values)
    {
        var segment = TopicSegment.Parse(text);
        Assert.Equal(canonical, segment.ToString());
        Assert.Equal(values.Select(Xdr), segment.Values);
        Assert.Equal(segment.Values, TopicSegment.Parse(canonical).Values);
    }

    [Theory]
    [InlineData("transfer,*,*,*;mint,**", "transfer,*,*,*;mint,**")]
    [InlineData(" transfer , * ,;\r\n mint,**\n;transfer,*;", "transfer,*;mint,**")]
    [InlineData("\"transfer,*;mint\"", "transfer,*;mint")]
    [InlineData("\"transfer,*\"; 'mint,**'", "transfer,*;mint,**")]
    [InlineData("\"transfer\",\"*\"", "transfer,*")]
    [InlineData("\"{\"u32\":7},*\"", "AAAAAwAAAAc=,*")]
    [InlineData(
        "{\"string\":\"},;\"},{\"vec\":[\n\"void\",\"void\"]}",
        "AAAADgAAAAN9LDsA,AAAAEAAAAAEAAAACAAAAAQAAAAE="
    )]
    [InlineData("'a;b',*", "\"a\\u003bb\",*")]
    [InlineData("it's,*;b", "\"it\\u0027s\",*;b")]
    [InlineData(
        "[\"transfer,*\",\n [\"mint\", {\"u32\":7}, \"**\"], \"transfer,*\",]",
        "transfer,*;mint,AAAAAwAAAAc=,**"
    )]
    [InlineData("[\"a\",\"*\"];[\"b\"]", "a,*;b")]
    [InlineData("a,b,c,d,**;**", "a,b,c,d,**;**")]
    [InlineData(" ; ", "")]
    [InlineData("\"\"", "")]
    [InlineData("[]", "")]
    public void A_list_is_taken_as_people_type_it(string text, string canonical) =>
        Assert.Equal(canonical, string.Join(';', TopicPattern.ParseList(text)));

    [Theory]
    [InlineData("ok;a,**,b", "pattern 'a,**,b': ** can only be the last")]
    [InlineData("a,b,c,d,e", "more than 4 segments")]
    [InlineData("a,,b", "empty; write *")]
    [InlineData("transfer * *", "whole segment")]
    [InlineData("{\"u32\":7", "JSON is broken")]
    [InlineData("{u32:7}", "JSON is broken")]
    [InlineData("\"u32\":7}", "JSON is broken")]
    [InlineData("'mint", "unmatched quote")]
    [InlineData("{\"sym\":\"a\"}", "unknown value kind 'sym'")]
    [InlineData("AAAADwAAAAh0cmFuc2Y=", "looks like base64 XDR")]
    [InlineData("GA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJVSGA", "checksum")]
    [InlineData("GA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJVSG", "checksum")]
    [InlineData("[[]]", "no segments")]
    [InlineData("[7]", "a string or an array")]
    public void A_mistake_names_the_pattern_and_the_fix(string text, string message) =>
        Assert.Contains(message, Assert.Throws<FormatException>(() => TopicPattern.ParseList(text)).Message);

    [Theory]
    [InlineData(501)]
    [InlineData(20_000)]
    public void A_segment_that_is_too_deep_names_the_limit(int depth)
    {
        var json =
            string.Concat(Enumerable.Repeat("{\"vec\":[", depth)) + string.Concat(Enumerable.Repeat("]}", depth));
        Assert.All([json, Convert.ToBase64String(Nested(depth))], text =>
            Assert.Contains("500 levels", Assert.Throws<FormatException>(() => TopicSegment.Parse(text)).Message)
        );
    }

    [Theory]
    [InlineData("a,*", "a,b", true)]
    [InlineData("a,*", "a", false)]
    [InlineData("a,*", "a,b,c", false)]
    [InlineData("a,*", "b,a", false)]
    [InlineData("a,**", "a", true)]
    [InlineData("a,**", "a,b,c,d,e,f", true)]
    [InlineData("a,*,**", "a", false)]
    [InlineData("**", "", true)]
    [InlineData("*", "", false)]
    [InlineData("{\"string\":\"a\"}", "a", false)]
    public void Topics_match_by_rpcs_rules(string pattern, string symbols, bool matches)
    {
        RawXdr[] topics =
        [
            .. symbols
                .Split(',', StringSplitOptions.RemoveEmptyEntries)
                .Select(symbol => new RawXdr(ScValParser.Symbol(symbol))),
        ];
        Assert.Equal(matches, TopicPattern.Parse(pattern).Matches(topics));
    }

    [Fact]
    public void Covers_equals_brute_force()
    {
        TopicSegment[] segments = [.. new[] { "*", "a", "b", "{\"symbol\":\"a\"}" }.Select(TopicSegment.Parse)];
        RawXdr[] topics =
        [
            new(ScValParser.Symbol("a")),
            new(ScValParser.String("a")),
            new(ScValParser.Symbol("b")),
            new("?"u8.ToArray(), isText: true),
        ];
        var patterns = Lists(segments, 2)
            .SelectMany(list => new TopicPattern[] { new(list), new([.. list, TopicSegment.Rest]) })
            .ToList();
        var events = Lists(topics, 3).ToList();

        foreach (var (wide, narrow) in patterns.SelectMany(wide => patterns.Select(narrow => (wide, narrow))))
        {
            var isCovered = events.Where(topics => narrow.Matches(topics)).All(topics => wide.Matches(topics));
            Assert.True(isCovered == wide.Covers(narrow), $"{wide} over {narrow}");
        }

        static IEnumerable<T[]> Lists<T>(T[] items, int longest) =>
            longest == 0
                ?
                [
                    [],
                ]
                : Lists(items, longest - 1).SelectMany(rest => items.Select(item => (T[])[item, .. rest])).Prepend([]);
    }

    [Fact]
    public void Any_text_is_refused_or_has_a_canonical_form_that_reads_back()
    {
        string[] pieces =
        [
            "a",
            "void",
            "*",
            ",",
            ";",
            "\"",
            "'",
            "{",
            "}",
            "[",
            "]",
            " ",
            "\n",
            "\\",
            "\\u002c",
            "\ud800",
            "é",
            "AAAA",
            "AQ==",
            "{\"u32\":7}",
            Account,
        ];
        var random = new Random(7);
        var accepted = 0;
        for (var run = 0; run < RandomValues.FuzzIterations / 4; run++)
        {
            IReadOnlyList<TopicPattern> patterns;
            try
            {
                patterns = TopicPattern.ParseList(string.Concat(random.GetItems(pieces, random.Next(1, 8))));
            }
            catch (FormatException)
            {
                continue;
            }

            accepted++;
            var again = TopicPattern.ParseList(string.Join(';', patterns));
            Assert.Equal(patterns, again);
            Assert.Equal(
                patterns.SelectMany(p => p.Segments).SelectMany(s => s.Values),
                again.SelectMany(p => p.Segments).SelectMany(s => s.Values)
            );
            Assert.All(patterns.SelectMany(p => p.Segments), segment =>
                Assert.DoesNotMatch("[,;]", segment.ToString())
            );
        }

        Assert.True(accepted > RandomValues.FuzzIterations / 40);
    }
}
