using System.Numerics;
using System.Text.Json;
using Ingestor.Stellar;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class ScValTests
{
    private static readonly ScVal Order = ScVal.Map(
        ("to", ScVal.Address(Account)),
        ("amounts", ScVal.Vec(ScVal.Int128(5), ScVal.Void))
    );

    [Fact]
    public void Factories_make_the_values_that_the_network_has()
    {
        (ScVal Made, string Json)[] examples =
        [
            (ScVal.Void, "'void'"),
            (ScVal.Bool(true), "{'bool':true}"),
            (ScVal.Symbol("a"), "{'symbol':'a'}"),
            (ScVal.String("a"), "{'string':'a'}"),
            (ScVal.Bytes([1, 255]), "{'bytes':'01ff'}"),
            (ScVal.Int32(-1), "{'i32':-1}"),
            (ScVal.UInt32(1), "{'u32':1}"),
            (ScVal.Int64(-1), "{'i64':'-1'}"),
            (ScVal.UInt64(1), "{'u64':'1'}"),
            (ScVal.Int128(Int128.MinValue), $"{{'i128':'{Int128.MinValue}'}}"),
            (ScVal.UInt128(UInt128.MaxValue), $"{{'u128':'{UInt128.MaxValue}'}}"),
            (ScVal.Vec(), "{'vec':[]}"),
            (ScVal.Map(), "{'map':[]}"),
            (ScVal.Map((ScVal.UInt32(1), ScVal.Void)), "{'map':[{'key':{'u32':1},'val':'void'}]}"),
            (
                Order,
                $"{{'map':[{{'key':{{'symbol':'amounts'}},'val':{{'vec':[{{'i128':'5'}},'void']}}}},{{'key':{{'symbol':'to'}},'val':{{'address':'{Account}'}}}}]}}"
            ),
        ];

        Assert.All(examples, example =>
            Assert.Equal(Quoted(example.Json), Render(example.Made.Xdr.ToArray(), ScValForm.XdrJson))
        );
        Assert.Throws<FormatException>(() => ScVal.Address(Account[..^1]));
        Assert.Throws<FormatException>(() => ScVal.Symbol(new string('a', 33)));
        Assert.Throws<FormatException>(() => ScVal.FromBase64("not base64"));
    }

    [Fact]
    public void Parts_are_reached_by_key_and_position()
    {
        Assert.Equal(Account, Order["to"].AsAddress());
        Assert.Equal(5, Order["amounts"][0].AsInt128());
        Assert.True(Order["amounts"].AsList()[1].IsVoid);
        Assert.Equal(["amounts", "to"], Order.AsMap().Keys.Select(key => key.AsString()));
        Assert.True(ScVal.Map((ScVal.String("é"), ScVal.Bool(true)))["é"].AsBool());
        Assert.False(Order.TryGet("from", out _));
        Assert.False(ScVal.Void.TryGet("to", out _));
        Assert.Empty(Value("{'vec':null}").AsList());
        Assert.Equal(Muxed, ScVal.Address(Muxed).AsAddress());
        Assert.Equal(@"\xff", Value(@"{'string':'\\xff'}").AsString());
        Assert.Equal([255], Value(@"{'string':'\\xff'}").AsBytes());
    }

    [Fact]
    public void Integers_convert_wherever_that_is_exact()
    {
        Assert.Equal(uint.MaxValue, ScVal.UInt32(uint.MaxValue).AsInt64());
        Assert.Equal(int.MinValue, ScVal.Int128(int.MinValue).AsInt32());
        Assert.Equal(9ul, Value("{'timepoint':'9'}").AsUInt64());
        Assert.Equal(UInt128.MaxValue, Value($"{{'u256':'{UInt128.MaxValue}'}}").AsUInt128());
        Assert.Equal(-BigInteger.Pow(2, 255), Value($"{{'i256':'{-BigInteger.Pow(2, 255)}'}}").AsBigInteger());
    }

    [Fact]
    public void Errors_say_what_was_expected_and_found()
    {
        Assert.Equal(
            "Expected an address, but found the symbol mint.",
            Failure(() => ScVal.Symbol("mint").AsAddress())
        );
        Assert.Equal("Expected an integer, but found void.", Failure(() => ScVal.Void.AsInt128()));
        Assert.Equal(
            "Expected an integer that fits UInt32, but found the i32 -1.",
            Failure(() => ScVal.Int32(-1).AsUInt32())
        );
        Assert.Contains("fits Int128", Failure(() => ScVal.UInt128(UInt128.MaxValue).AsInt128()));
        Assert.Equal("Expected a map, but found the u32 1.", Failure(() => ScVal.UInt32(1)["to"]));
        Assert.StartsWith("Expected a vec, but found the map {\"amounts\"", Failure(() => Order[0]));
        Assert.Contains(
            "'from', but its keys are [amounts, to]",
            Assert.Throws<KeyNotFoundException>(() => Order["from"]).Message
        );
        Assert.Contains(
            "item 2, but found the vec [\"5\",null]",
            Assert.Throws<ArgumentOutOfRangeException>(() => Order["amounts"][2]).Message
        );
    }

    [Fact]
    public void Undecodable_xdr_is_kept_and_refuses_to_be_read()
    {
        var unknown = ScVal.FromBase64("AAAAYw==");

        Assert.Equal(
            (ScValKind.Invalid, "unknown value kind 99", "AAAAYw=="),
            (unknown.Kind, unknown.DecodeError, unknown.ToBase64())
        );
        Assert.Equal("undecodable XDR (unknown value kind 99)", unknown.ToString());
        Assert.All<Func<object>>(
            [
                unknown.AsString,
                unknown.AsList,
                unknown.AsMap,
                unknown.ToJson,
                unknown.As<int[]>,
                () => unknown["a"],
                () => ScVal.Vec(unknown),
            ],
            read => Assert.Contains("unknown value kind 99", Failure(read))
        );
        Assert.Equal("not base64", new ScVal(new RawXdr("not base64"u8.ToArray(), isText: true)).ToBase64());
    }

    [Fact]
    public void Values_print_compare_and_serialize()
    {
        Assert.Equal(Quoted($"{{'amounts':['5',null],'to':'{Account}'}}"), Order.ToJson());
        Assert.Equal($"é {Account} 5", $"{ScVal.String("é")} {Order["to"]} {Order["amounts"][0]}");
        Assert.True(Order["to"] == ScVal.Address(Account));
        Assert.True(ScVal.Symbol("a") != ScVal.String("a"));
        Assert.Contains(Order["to"], new HashSet<ScVal> { ScVal.Address(Account) });
        Assert.Equal(Order, JsonSerializer.Deserialize<ScVal>(JsonSerializer.Serialize(Order)));
        Assert.Equal($"{new string('[', 500)}7{new string(']', 500)}", ScVal.FromXdr(Nested(500)).ToString());
    }

    [Fact]
    public void Random_values_are_rebuilt_from_their_parts()
    {
        Assert.All(new RandomValues(seed: 7).Take(3000), xdr =>
            Assert.Equal(xdr, Rebuild(ScVal.FromXdr(xdr)).Xdr.ToArray())
        );

        static ScVal Rebuild(ScVal value) =>
            value.Kind switch
            {
                ScValKind.Vec when value.AsList() is { Count: > 0 } items => ScVal.Vec(items.Select(Rebuild)),
                ScValKind.Map when value.Children.Length > 0 => ScVal.Map(
                    value.Children.Chunk(2).Select(entry => (Rebuild(entry[0]), Rebuild(entry[1])))
                ),
                ScValKind.Address => ScVal.Address(value.AsAddress()),
                ScValKind.Bytes => ScVal.Bytes(value.AsBytes()),
                ScValKind.I128 => ScVal.Int128(value.AsInt128()),
                ScValKind.U64 => ScVal.UInt64(value.AsUInt64()),
                _ => value,
            };
    }

    private static string Failure(Func<object> read) => Assert.Throws<InvalidOperationException>(read).Message;
}
