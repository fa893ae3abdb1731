using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using static Ingestor.Tests.Stellar.Specs.SpecSamples;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar.Specs;

public class SpecEventTests
{
    private static readonly ScVal Five = ScVal.Int128(5);

    [Fact]
    public async Task Each_data_format_gives_the_fields_in_their_declared_order()
    {
        var spec = ContractSpec.Parse(await MarketAsync());
        var trade = ScVal.Vec(Case("Limit", Five), ScVal.UInt32(3));

        Assert.Equal("Paused {}", Named("market", ScVal.Void, spec));
        Assert.Equal("Traded {'price':['Limit','5'],'side':2,'size':3}", Named("market trade 2", trade, spec));
        Assert.Equal(Named("market trade 2", trade, spec), Named("$market $trade 2 more", trade, spec));
        Assert.Equal(
            new Trade(2, 3),
            EventNaming.Name(Event(Topics("market trade 2"), trade), spec, null)!.As<Trade>()
        );
        Assert.All(["", "market", "market trade", "market trade 3", "market swap 2", "market trade 2 G"], topics =>
            Assert.Null(Named(topics, trade, spec))
        );
        Assert.Null(Named("market trade 2", ScVal.Vec(Case("Market")), spec));
        Assert.Null(EventNaming.Name(Event(Topics("market"), ScVal.Void, type: EventType.Diagnostic), spec, null));
    }

    [Fact]
    public async Task Of_events_with_one_prefix_the_closest_fit_wins()
    {
        var spec = ContractSpec.Parse(await MarketAsync());
        var order = ("order", ScVal.Map(("side", ScVal.UInt32(1))));

        Assert.Equal("Placed {'order':{'side':1}}", Named("market", ScVal.Map(order), spec));
        Assert.Equal("Placed {'order':{'side':1},'note':'5'}", Named("market", ScVal.Map(order, ("note", Five)), spec));
        Assert.Equal(
            "PlacedWithNote {'order':{'side':1},'note':'a'}",
            Named("market", ScVal.Map(order, ("note", ScVal.String("a"))), spec)
        );
        Assert.Null(Named("market", ScVal.Map(("note", ScVal.String("a"))), spec));
    }

    [Theory]
    [InlineData("Side", "{'u32':2}", "{'u32':3}", "{'i32':2}")]
    [InlineData(
        "Fault",
        "{'error':{'contract':7}}",
        "{'error':{'contract':8}}",
        "{'error':{'auth':'internal_error'}}",
        "{'u32':7}"
    )]
    [InlineData(
        "Price",
        "{'vec':[{'symbol':'Market'}]}",
        "{'vec':[]}",
        "{'vec':[{'symbol':'Limit'}]}",
        "{'vec':[{'symbol':'Limit'},{'u32':1}]}",
        "{'vec':[{'symbol':'Stop'}]}"
    )]
    [InlineData(
        "Order",
        "{'map':[{'key':{'symbol':'side'},'val':{'u32':1}}]}",
        "{'map':[]}",
        "{'vec':['void',{'u32':1}]}",
        "{'map':[{'key':{'symbol':'side'},'val':{'u32':1}},{'key':{'symbol':'size'},'val':{'u32':1}}]}",
        "{'map':[{'key':{'symbol':'next'},'val':{'u32':1}},{'key':{'symbol':'side'},'val':{'u32':1}}]}"
    )]
    [InlineData("Undeclared", "{'u32':1}")]
    public async Task A_user_type_takes_its_own_values_only(string type, string own, params string[] others)
    {
        var checker = new SpecTypeChecker(ContractSpec.Parse(await MarketAsync()).Types);
        var named = new SpecType(SpecTypeCode.Named, [], Name: type);

        Assert.True(checker.Fits(Value(own), named));
        Assert.All(others, other => Assert.False(checker.Fits(Value(other), named)));
    }

    [Fact]
    public async Task A_built_in_type_takes_its_own_kind_only()
    {
        var spec = ContractSpec.Parse(await MarketAsync());
        var (buy, checker) = ((FunctionSpec)spec.Entries[0], new SpecTypeChecker(spec.Types));
        var values = new RandomValues(seed: 10).Take(1000).ConvertAll(xdr => ScVal.FromXdr(xdr));

        foreach (
            var type in buy
                .Inputs.SelectMany(input => input.Type.Arguments)
                .Where(type => type.Code is not (SpecTypeCode.Val or SpecTypeCode.BytesN))
        )
        {
            Assert.Equal(
                [type.Code.ToString().Replace("Muxed", "")],
                values.Where(value => checker.Fits(value, type)).Select(value => value.Kind.ToString()).Distinct()
            );
        }

        Assert.Equal(
            [false, true, false],
            Enumerable
                .Range(1, 3)
                .Select(size => checker.Fits(ScVal.Bytes(new byte[size]), buy.Inputs[1].Type.Arguments[^1]))
        );
        Assert.True(checker.Fits(Value("{'error':{'contract':7}}"), buy.Outputs[0]));
        Assert.True(checker.Fits(ScVal.Map((ScVal.UInt32(1), ScVal.Vec(ScVal.Bool(true)))), buy.Outputs[0]));
        Assert.False(checker.Fits(ScVal.Map((ScVal.UInt32(1), ScVal.Vec(Five))), buy.Outputs[0]));
    }

    [Fact]
    public async Task The_deepest_value_is_checked_against_a_type_that_contains_itself()
    {
        var order = Enumerable
            .Range(1, ScValScanner.MaxDepth - 1)
            .Aggregate(ScVal.Void, (next, _) => ScVal.Map(("next", next), ("side", ScVal.UInt32(1))));
        var named = EventNaming.Name(
            Event(Topics("market"), ScVal.Map(("order", order))),
            ContractSpec.Parse(await MarketAsync()),
            null
        );

        Assert.Contains(order.ToJson(), JsonOf(named!.WriteTo));
    }

    [Fact]
    public void The_recorded_counter_events_are_named()
    {
        var spec = ContractSpec.Parse(RecordedSection("events"));
        var named = RecordedEvents()
            .Select(e => EventNaming.Name(Event(e), spec, null))
            .Where(e => e?.Name == "IncrementEvent")
            .ToList();

        Assert.Equal(4, named.Count);
        Assert.Equal(Quoted("{'event':'IncrementEvent','fields':{'count':1}}"), JsonOf(named[0]!.WriteTo));
        Assert.Null(Named("COUNTER increment", Five, spec));
    }

    [Fact]
    public void The_recorded_custom_types_are_named()
    {
        var spec = ContractSpec.Parse(RecordedSection("custom-types"));
        var test = ScVal.Map(("a", ScVal.UInt32(1)), ("b", ScVal.Bool(true)), ("c", ScVal.Symbol("x")));
        var swap = ScVal.Map(
            ("strukt", test),
            ("complex", Case("Asset", ScVal.Address(Contract), Five)),
            ("amounts", ScVal.Vec(Five))
        );
        var nested = ScVal.Vec(ScVal.Vec(test, Case("Third")), ScVal.Map((ScVal.UInt32(9), test)));

        Assert.Equal("AuthEvent {'world':'hello'}", Named("auth", ScVal.Symbol("hello"), spec));
        Assert.Equal(
            "SwapEvent {'from':'G','card':12,'strukt':{'a':1,'b':true,'c':'x'},'complex':['Asset','C','5'],'amounts':['5'],'memo':null}",
            Named("swap pool G 12", swap, spec)
        );
        Assert.Equal(
            Quoted(
                "{'event':'NestedEvent','fields':{'simple':['First'],'tuple_strukt':[{'a':1,'b':true,'c':'x'},['Third']],'map':[[9,{'a':1,'b':true,'c':'x'}]]}}"
            ),
            JsonOf(EventNaming.Name(Event([ScVal.Symbol("nested"), Case("First")], nested), spec, null)!.WriteTo)
        );
        Assert.Null(Named("swap pool G 14", swap, spec));
    }

    [Fact]
    public void The_recorded_token_specs_come_before_the_standard_shapes()
    {
        var (token, asset) = (
            ContractSpec.Parse(RecordedSection("token")),
            ContractSpec.Parse(RecordedSection("stellar-asset-spec"))
        );

        Assert.Equal("TransferWithAmountOnly {'from':'G','to':'C','amount':'5'}", Named("transfer G C", Five, token));
        Assert.Equal(
            "Transfer {'from':'G','to':'C','to_muxed_id':'7','amount':'5'}",
            Named("transfer G C", Muxed(ScVal.UInt64(7)), token)
        );
        Assert.Equal("Mint {'to':'G','to_muxed_id':null,'amount':'5'}", Named("mint G", Muxed(ScVal.Void), token));
        Assert.Equal(
            "Approve {'from':'G','spender':'C','amount':'5','expiration_ledger':9}",
            Named("approve G C", ScVal.Vec(Five, ScVal.UInt32(9)), token)
        );
        Assert.Equal("Transfer {'from':'G','to':'C','amount':'5'}", Named("transfer G C $native", Five, asset));

        Assert.Equal(
            "transfer {'from':'G','to':'C','amount':'5','to_muxed_id':'memo'}",
            Named("transfer G C", Muxed(ScVal.String("memo")), token)
        );
        Assert.Equal(
            "mint {'admin':'C','to':'G','amount':'5','asset':'native'}",
            Named("mint C G $native", Five, asset)
        );
        Assert.Equal(
            "burn {'from':'G','amount':'5'}",
            Named("burn G", Five, ContractSpec.Parse(RecordedSection("token-no-event-specs")))
        );

        static ScVal Muxed(ScVal id) => ScVal.Map(("amount", Five), ("to_muxed_id", id));
    }

    private static ScVal Case(string name, params ScVal[] values) => ScVal.Vec([ScVal.Symbol(name), .. values]);

    private sealed record Trade(int Side, long Size);
}
