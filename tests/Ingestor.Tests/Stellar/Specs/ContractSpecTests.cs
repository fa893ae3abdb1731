using System.Text.Json.Nodes;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.Specs.SpecSamples;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar.Specs;

public class ContractSpecTests
{
    [Fact]
    public async Task Every_recorded_spec_has_the_entries_that_the_official_library_reads()
    {
        var sections = Directory
            .GetFiles(Repository.Recorded("specs"))
            .Select(file => Convert.FromBase64String(File.ReadAllText(file)))
            .ToList();
        Assert.NotEmpty(sections);

        foreach (
            var (section, expected) in sections.Zip(await DecodeWithAsync("xdr-json-stream", sections, "ScSpecEntry"))
        )
        {
            var spec = ContractSpec.Parse(ContractSpec.SectionOf(Wasm(section)));
            Assert.Null(spec.Error);
            Assert.Equal(
                expected!.AsArray().Select(entry => OutlineOf(entry!.AsObject().Single())),
                spec.Entries.Select(Outline)
            );
        }

        static string OutlineOf(KeyValuePair<string, JsonNode?> entry)
        {
            var parts = (
                entry.Value!["inputs"] ?? entry.Value["fields"] ?? entry.Value["cases"] ?? entry.Value["params"]
            )!.AsArray();
            return $"{entry.Key} {entry.Value["name"]} {string.Join(',', parts.Select(part => part!["name"] ?? part[0]!["name"]))}";
        }

        static string Outline(SpecEntry entry) =>
            entry switch
            {
                FunctionSpec spec =>
                    $"function_v0 {spec.Name} {string.Join(',', spec.Inputs.Select(part => part.Name))}",
                StructSpec spec =>
                    $"udt_struct_v0 {spec.Name} {string.Join(',', spec.Fields.Select(part => part.Name))}",
                UnionSpec spec => $"udt_union_v0 {spec.Name} {string.Join(',', spec.Cases.Select(part => part.Name))}",
                EnumSpec spec =>
                    $"udt_{(spec.IsError ? "error_" : "")}enum_v0 {spec.Name} {string.Join(',', spec.Cases.Select(part => part.Name))}",
                _ => $"event_v0 {entry.Name} {string.Join(',', ((EventSpec)entry).Params.Select(part => part.Name))}",
            };
    }

    [Fact]
    public async Task Every_type_is_read_and_events_are_described()
    {
        var spec = ContractSpec.Parse(await MarketAsync());
        var buy = Assert.IsType<FunctionSpec>(spec.Entries[0]);

        Assert.Equal("(Val, bool, (), Error, u32, i32, u64, i64, Timepoint, Duration)", buy.Inputs[0].Type.ToString());
        Assert.Equal(
            "(u128, i128, U256, I256, Bytes, String, Symbol, Address, MuxedAddress, BytesN<2>)",
            buy.Inputs[1].Type.ToString()
        );
        Assert.Equal("Result<Map<u32, Vec<bool>>, Fault>", buy.Outputs.Single().ToString());
        AssertSameJson(
            JsonNode.Parse(JsonOf(spec.WriteEvents))![1],
            Quoted(
                """
                {'name':'Traded','doc':'A trade.','prefix_topics':['market','trade'],'data_format':'vec','params':[
                  {'name':'price','doc':'','type':'Price','location':'data'},
                  {'name':'side','doc':'Of the taker.','type':'Side','location':'topic','cases':{'Buy':1,'Sell':2}},
                  {'name':'size','doc':'','type':'u32','location':'data'}]}
                """
            )
        );
    }

    [Theory]
    [InlineData("00000006", "unknown spec entry kind 6")]
    [InlineData("00000005 00000000", "ends in the middle")]
    [InlineData("00000000 00000000 00000000 7fffffff", "claims 2147483647 items")]
    [InlineData("00000000 00000000 00000000 00000000 00000001 0000000f", "unknown spec type 15")]
    [InlineData("00000005 00000000 00000000 00000000 00000000 00000000 00000003", "unknown event data format 3")]
    public async Task A_fault_keeps_the_entries_before_it(string hex, string cause)
    {
        var spec = ContractSpec.Parse([.. await MarketAsync(), .. Hex(hex)]);

        Assert.Contains(cause, spec.Error);
        Assert.Equal(9, spec.Entries.Count);
    }

    [Theory]
    [InlineData("000003e8")]
    [InlineData("000003ed 00001000")]
    public void A_type_nested_without_end_is_refused_cheaply(string opening)
    {
        byte[] section = [.. Hex("00000000 00000000 00000000 00000000 00000001"), .. Nested(100_000, opening)];
        var before = GC.GetAllocatedBytesForCurrentThread();

        Assert.Contains("100 levels", ContractSpec.Parse(section).Error);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500_000);
    }

    [Fact]
    public void Sections_of_one_name_are_joined()
    {
        Assert.Equal(
            [.. new byte[300], 7],
            ContractSpec.SectionOf([.. Wasm(new byte[300]), .. Custom("contractspecv0"u8, [7])])
        );
        Assert.Equal([], ContractSpec.SectionOf(Hex("0061736d 01000000 01 8180808000 00"))!);
    }

    [Theory]
    [InlineData("")]
    [InlineData("0061736d 02000000")]
    [InlineData("0061736d 01000000 00")]
    [InlineData("0061736d 01000000 00 ffffffff7f")]
    [InlineData("0061736d 01000000 01 808080808000")]
    [InlineData("0061736d 01000000 00 02 05 61")]
    public void Bytes_that_are_no_module_have_no_section(string hex) => Assert.Null(ContractSpec.SectionOf(Hex(hex)));

    [Fact]
    public async Task Fuzzed_modules_are_read_or_refused()
    {
        var random = new RandomValues(seed: 8);
        byte[] wasm = [.. Wasm((await MarketAsync())[..130]), .. Custom("contractspecv0"u8, [7])];
        var accepted = 0;
        for (var run = 0; run < RandomValues.FuzzIterations; run++)
        {
            var mutated = random.Mutate(wasm);
            var before = GC.GetAllocatedBytesForCurrentThread();
            var section = ContractSpec.SectionOf(mutated);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000);
            Assert.InRange(section?.Length ?? 0, 0, mutated.Length);
            accepted += section is null ? 0 : 1;
        }

        Assert.InRange(accepted, RandomValues.FuzzIterations / 20, RandomValues.FuzzIterations / 2);
    }

    [Fact]
    public async Task Fuzzed_specs_and_events_are_named_or_passed_over()
    {
        var random = new RandomValues(seed: 9);
        var section = await MarketAsync();
        ChainEvent[] events =
        [
            Event(
                Topics("market trade 1"),
                ScVal.Vec(ScVal.Vec(ScVal.Symbol("Limit"), ScVal.Int128(5)), ScVal.UInt32(3))
            ),
            Event(
                Topics("market"),
                ScVal.Map(
                    ("order", ScVal.Map(("side", ScVal.UInt32(1)), ("next", ScVal.Map(("side", ScVal.UInt32(2))))))
                )
            ),
            Event(
                Topics("transfer G C $native"),
                ScVal.Map(("amount", ScVal.Int128(5)), ("to_muxed_id", ScVal.UInt64(7)))
            ),
        ];
        var runs = RandomValues.FuzzIterations / 4;
        var named = 0;
        for (var run = 0; run < runs; run++)
        {
            var mutated = random.Mutate(section);
            var before = GC.GetAllocatedBytesForCurrentThread();
            var spec = ContractSpec.Parse(mutated);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500_000);
            Assert.StartsWith("[", JsonOf(spec.WriteEvents));

            var sample = events[run % events.Length];
            ScVal[] parts = [.. sample.Topics.Append(sample.Value).Select(raw => new ScVal(raw))];
            var at = run / events.Length % parts.Length;
            parts[at] = ScVal.FromXdr(random.Mutate(parts[at].Xdr.ToArray()));
            foreach (
                var result in new[] { sample, Event(parts[..^1], parts[^1]) }
                    .Select(e => EventNaming.Name(e, spec, Testnet))
                    .OfType<NamedEvent>()
            )
            {
                named++;
                Assert.Equal(result.Fields.Count, JsonNode.Parse(JsonOf(result.WriteTo))!["fields"]!.AsObject().Count);
            }
        }

        Assert.InRange(named, runs / 3, runs);
    }
}
