using System.Text;
using Ingestor.Stellar;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class ScValScannerTests
{
    [Theory]
    [InlineData("", "empty")]
    [InlineData("00000003 0000", "ends in the middle")]
    [InlineData("00000001 00000000", "4 trailing bytes")]
    [InlineData("00000000 00000002", "not 0 or 1")]
    [InlineData("00000010 00000002", "not 0 or 1")]
    [InlineData("0000000f 00000001 61000001", "padding")]
    [InlineData(
        "0000000f 00000021 6161616161616161 6161616161616161 6161616161616161 6161616161616161 61000000",
        "33 bytes"
    )]
    [InlineData("0000000d ffffffff", "claims 4294967295 bytes")]
    [InlineData("00000011 00000001 7fffffff", "claims 2147483647 items")]
    [InlineData("00000017", "unknown value kind 23")]
    [InlineData("ffffffff", "unknown value kind 4294967295")]
    [InlineData("00000012 00000006", "unknown address kind 6")]
    [InlineData("00000012 00000000 00000001", "key type")]
    [InlineData("00000013 00000003", "unknown executable kind 3")]
    [InlineData("00000002 0000000a 00000000", "unknown error type 10")]
    [InlineData("00000002 00000001 0000000a", "unknown error code 10")]
    public void Bad_xdr_names_the_cause(string hex, string cause)
    {
        Assert.Contains(cause, ScValScanner.FindError(Hex(hex)));
        Assert.False(ScValScanner.TryGetText(Hex(hex), out _));
    }

    [Theory]
    [InlineData("00000010 00000001 00000001")]
    [InlineData("00000011 00000001 00000001 00000001")]
    [InlineData("00000011 00000001 00000001 0000000f 00000000")]
    [InlineData("00000013 00000001 00000001 00000001 00000001")]
    public void Containers_nest_500_deep_and_no_deeper(string opening)
    {
        var deepest = Nested(500, opening);
        Assert.Null(ScValScanner.FindError(deepest));
        Assert.All(Enum.GetValues<ScValForm>(), form => Assert.Contains("7", Render(deepest, form)));
        var json = Render(deepest, ScValForm.XdrJson);
        Assert.Equal(deepest, ScValParser.FromXdrJson(json));

        Assert.Contains("500 levels", ScValScanner.FindError(Nested(501, opening)));
        Assert.Contains("500 levels", ScValScanner.FindError(Nested(100_000, opening)));
        Assert.Contains("500 levels", Assert.Throws<FormatException>(() => Xdr($"{{'vec':[{json}]}}")).Message);
    }

    [Fact]
    public void Every_address_is_collected_and_none_from_a_broken_value()
    {
        var random = new RandomValues(seed: 3);
        for (var run = 0; run < 3000; run++)
        {
            var xdr = random.Next();
            List<AddressKey> found = [default];
            ScValScanner.CollectAddresses(xdr, found);
            ScValScanner.CollectAddresses([.. xdr, 0], found);
            Assert.Equal([default, .. random.Addresses], found);
        }
    }

    [Fact]
    public void Only_symbols_and_strings_are_text()
    {
        Assert.True(ScValScanner.TryGetText(Xdr("{'symbol':'mint'}"), out var symbol));
        Assert.Equal("mint", ScValScanner.DisplayText(symbol));
        Assert.True(ScValScanner.TryGetText(Xdr(@"{'string':'é\\xff'}"), out var text));
        Assert.Equal(@"\xc3\xa9\xff", ScValScanner.DisplayText(text));
        Assert.Equal("é", ScValScanner.DisplayText(text[..2]));
        Assert.False(ScValScanner.TryGetText(Xdr("{'bytes':'61'}"), out _));
        Assert.False(ScValScanner.TryGetText([.. Xdr("{'symbol':'mint'}"), 0], out _));
    }

    [Fact]
    public void What_ingestion_does_for_each_event_allocates_nothing()
    {
        var value = Xdr(
            $"{{'map':[{{'key':{{'symbol':'to'}},'val':{{'vec':[{{'address':'{Muxed}'}},{{'i128':'5'}}]}}}}]}}"
        );
        RawXdr[] topics = [new(Xdr("{'symbol':'mint'}")), new(value)];
        var pattern = TopicPattern.Parse("mint,**");
        var contract = Encoding.UTF8.GetBytes(Contract);
        var addresses = new List<AddressKey>(4);
        Assert.True(Ingest());

        var before = GC.GetAllocatedBytesForCurrentThread();
        Ingest();
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

        bool Ingest()
        {
            ScValScanner.CollectAddresses(value, addresses);
            return ScValScanner.FindError(value) is null
                && ScValScanner.TryGetText(topics[0].Bytes, out _)
                && pattern.Matches(topics)
                && StrKey.TryParseContract(contract, out _);
        }
    }

    [Fact]
    public void Fuzzed_xdr_is_refused_cheaply_or_survives_every_form()
    {
        var random = new RandomValues(seed: 4);
        var accepted = 0;
        for (var run = 0; run < RandomValues.FuzzIterations; run++)
        {
            var xdr = random.Mutate(random.Next());
            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = ScValScanner.FindError(xdr);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000);
            ScValScanner.CollectAddresses(xdr, []);
            Assert.False(ScValScanner.TryGetText(xdr, out _) && error is not null);
            if (error is null)
            {
                accepted++;
                Assert.Equal(xdr, ScValParser.FromXdrJson(Render(xdr, ScValForm.XdrJson)));
                Assert.NotEmpty(Render(xdr, ScValForm.Plain));
                Assert.NotEmpty(Render(xdr, ScValForm.Itf));
            }
        }

        Assert.InRange(accepted, RandomValues.FuzzIterations / 20, RandomValues.FuzzIterations / 2);
    }
}
