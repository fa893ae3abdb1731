using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tests.Stellar;

public sealed class EventPathTests
{
    private static readonly ChainEvent Event = new()
    {
        Id = EventId.EndOf(1),
        Type = EventType.Contract,
        ClosedAt = 0,
        Topics = [ScVal.Symbol("sync").Raw, ScVal.UInt32(7).Raw, ScVal.FromXdr([1, 2, 3]).Raw],
        Value = ScVal
            .Map(
                ("pair", ScVal.String("first")),
                ("list", ScVal.Vec(ScVal.Int128(-5), ScVal.Void)),
                ("by_number", ScVal.Map((ScVal.UInt32(1), ScVal.Symbol("one")))),
                ("twice", ScVal.Map((ScVal.Symbol("a"), ScVal.UInt32(1)), (ScVal.String("a"), ScVal.UInt32(2))))
            )
            .Raw,
    };

    private static readonly NamedEvent Named = new(
        "Sync",
        [
            new("amount", ScVal.Int128(12)),
            new("value", ScVal.UInt32(3)),
            new("reserves", ScVal.Map(("dollars", ScVal.UInt32(9)))),
        ]
    );

    [Theory]
    [InlineData("amount", "\"12\"")]
    [InlineData("fields.amount", "\"12\"")]
    [InlineData("fields.value", "3")]
    [InlineData("reserves.dollars", "9")]
    [InlineData("fields.reserves.dollars", "9")]
    [InlineData("value.pair", "\"first\"")]
    [InlineData("value.list", "[\"-5\",null]")]
    [InlineData("value.list[0]", "\"-5\"")]
    [InlineData("value.list[1]", "null")]
    [InlineData("value.by_number[0]", "[1,\"one\"]")]
    [InlineData("value.twice[1][1]", "2")]
    [InlineData("topics[1]", "7")]
    [InlineData("Amount", null)]
    [InlineData("amount.more", null)]
    [InlineData("value[0]", null)]
    [InlineData("value.list[2]", null)]
    [InlineData("value.twice.a", null)]
    [InlineData("topics[2]", null)]
    [InlineData("topics[3]", null)]
    public void A_path_finds_what_the_plain_form_shows_there(string path, string? json) =>
        Assert.Equal(json, EventPath.Parse(path).Find(Event, Named)?.ToJson());

    [Fact]
    public void Only_a_path_into_the_fields_needs_them()
    {
        Assert.True(EventPath.Parse("amount").NeedsFields);
        Assert.Null(EventPath.Parse("amount").Find(Event, named: null));
        Assert.Equal(EventPath.Parse("amount"), EventPath.Parse("fields.amount"));
        Assert.False(EventPath.Parse("topics[0]").NeedsFields);
        Assert.False(EventPath.Parse("value").NeedsFields);
        Assert.Equal(new ScVal(Event.Value), EventPath.Parse("value").Find(Event, named: null));
    }

    [Theory]
    [InlineData("", "a name is missing at its end")]
    [InlineData("value.", "a name is missing at its end")]
    [InlineData("value..pair", "a name is missing before '.'")]
    [InlineData("fields", "fields needs a name")]
    [InlineData("fields[0]", "fields needs a name")]
    [InlineData("topics", "topics needs a position")]
    [InlineData("topics.one", "topics needs a position")]
    [InlineData("value[-1]", "'[' needs a position")]
    [InlineData("value[1", "'[' needs a position")]
    [InlineData("value[99999999999]", "'[' needs a position")]
    [InlineData("value pair", "' ' cannot stand in it")]
    public void A_bad_path_is_quoted_with_its_fault(string path, string fault) =>
        Assert.StartsWith(
            $"'{path}' is no path: {fault}",
            Assert.Throws<FormatException>(() => EventPath.Parse(path)).Message
        );
}
