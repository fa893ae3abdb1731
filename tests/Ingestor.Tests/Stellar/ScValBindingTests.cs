using Ingestor.Stellar;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class ScValBindingTests
{
    private enum Card
    {
        Jack = 11,
        RedQueen = 12,
    }

    [Fact]
    public void A_record_takes_a_map_by_name_and_a_vec_by_position()
    {
        var map = ScVal.Map(
            ("amount", ScVal.Int128(5)),
            ("to", ScVal.Address(Account)),
            ("to_muxed_id", ScVal.UInt64(7)),
            ("other", ScVal.Void)
        );

        Assert.Equal(new Payment(Account, 5, 7, null), map.As<Payment>());
        Assert.Equal(
            new Payment("a", 5, null, null, 3),
            ScVal.Vec(ScVal.Symbol("a"), ScVal.UInt32(5), ScVal.Void, ScVal.Void, ScVal.UInt32(3)).As<Payment>()
        );
        Assert.Equal(("a", 5L), ScVal.Vec(ScVal.Symbol("a"), ScVal.UInt32(5)).As<(string, long)>());
    }

    [Fact]
    public void A_class_takes_nested_lists_dictionaries_and_records()
    {
        var payment = ScVal.Map(("to", ScVal.String("a")), ("amount", ScVal.Int128(5)));
        var batch = ScVal
            .Map(
                ("payments", ScVal.Vec(payment)),
                ("notes", ScVal.Vec(ScVal.String("x"), ScVal.Void)),
                ("by_card", ScVal.Map((ScVal.UInt32(11), ScVal.Bytes([1])))),
                ("raw", payment)
            )
            .As<Batch>();

        Assert.Equal([new Payment("a", 5, null, null)], batch.Payments);
        Assert.Equal(["x", null], batch.Notes.AsEnumerable());
        Assert.Equal([1], batch.ByCard[Card.Jack]);
        Assert.Equal((payment, "kept"), (batch.Raw, batch.Label));
    }

    [Fact]
    public void Scalars_enums_and_nullables_bind()
    {
        Assert.Null(ScVal.Void.As<int?>());
        Assert.Equal(5m, ScVal.Int128(5).As<decimal?>());
        Assert.Equal(
            new DateTimeOffset(2026, 3, 14, 0, 0, 0, TimeSpan.Zero),
            Value("{'timepoint':'1773446400'}").As<DateTimeOffset>()
        );
        Assert.Equal(TimeSpan.FromMinutes(1), Value("{'duration':'60'}").As<TimeSpan>());
        Assert.Equal(
            [Card.RedQueen, Card.RedQueen, Card.Jack],
            ScVal.Vec(ScVal.UInt32(12), ScVal.Symbol("red_queen"), ScVal.Vec(ScVal.Symbol("Jack"))).As<List<Card>>()
        );
        Assert.Equal(2, ScVal.Map(("x", ScVal.Int32(2))).As<Point>().X);
    }

    [Fact]
    public void A_failure_names_the_place_and_the_cause()
    {
        Assert.Equal(
            "Cannot bind Payment[][0].Amount. Expected an integer, but found the symbol b.",
            Failure<Payment[]>(ScVal.Vec(ScVal.Vec(ScVal.Symbol("a"), ScVal.Symbol("b"))))
        );
        Assert.StartsWith(
            "Cannot bind Payment.Amount. There is no value for it: the names are [to].",
            Failure<Payment>(ScVal.Map(("to", ScVal.Symbol("a"))))
        );
        Assert.EndsWith(
            "Payment.To. Expected a symbol or a string, but found void.",
            Failure<Payment>(ScVal.Map(("to", ScVal.Void)))
        );
        Assert.Contains("Point.X. There is no value", Failure<Point>(ScVal.Map()));
        Assert.Contains("at most 1 items", Failure<Point>(ScVal.Vec(ScVal.Int32(1), ScVal.Int32(2))));
        Assert.Contains("one of Jack, RedQueen, but found the u32 13", Failure<Card>(ScVal.UInt32(13)));
        Assert.Contains("fits Decimal", Failure<decimal>(ScVal.Int128(Int128.MaxValue)));
        Assert.Contains("seconds", Failure<DateTimeOffset>(ScVal.UInt64(ulong.MaxValue)));
        Assert.Contains("Double is not supported", Failure<double>(ScVal.Int32(1)));
        Assert.Contains("not supported", Failure<HashSet<int>>(ScVal.Vec()));
        Assert.Contains(
            "equals another key",
            Failure<Dictionary<string, ScVal>>(
                ScVal.Map((ScVal.String("a"), ScVal.Void), (ScVal.Symbol("a"), ScVal.Void))
            )
        );
    }

    [Fact]
    public void A_type_that_contains_itself_binds_the_deepest_value()
    {
        var value = Enumerable.Range(0, ScValScanner.MaxDepth).Aggregate(ScVal.Void, (inner, _) => ScVal.Vec(inner));

        Assert.Equal(ScValScanner.MaxDepth, value.As<Link>().Length);
    }

    private static string Failure<T>(ScVal value) =>
        Assert.Throws<InvalidOperationException>(() => value.As<T>()).Message;

    private struct Point
    {
        public int X { get; set; }
    }

    private sealed record Payment(string To, Int128 Amount, ulong? ToMuxedId, string? Memo, int Retries = 2);

    private sealed record Link(Link? Next, string? Label)
    {
        public int Length => 1 + (Next?.Length ?? 0);
    }

    private sealed class Batch
    {
        public required IReadOnlyList<Payment> Payments { get; init; }

        public required string?[] Notes { get; init; }

        public required IReadOnlyDictionary<Card, byte[]> ByCard { get; init; }

        public ScVal? Raw { get; set; }

        public string? Label { get; set; } = "kept";
    }
}
