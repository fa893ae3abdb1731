using System.Text.Json;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Lookups.ParameterTests;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

/// <summary>What people copy from an answer or a wallet finds the events that it came from.</summary>
public class PastedValueTests
{
    private static readonly string Alice = Addresses.Account(1);
    private static readonly string Bob = Addresses.Account(2);

    [Fact]
    public async Task A_bare_segment_matches_exactly_the_topics_that_plain_shows_that_way()
    {
        Val[] topics =
        [
            Val.U32(2000),
            Val.I32(2000),
            Val.U64(2000),
            Val.I64(2000),
            Val.Timepoint(2000),
            Val.Duration(2000),
            Val.U128(2000),
            Val.I128(2000),
            Val.Raw([0, 0, 0, 11, .. new byte[30], 0x07, 0xD0]),
            Val.Bytes(0x20, 0x00),
            Val.String("2000"),
            Val.Symbol("2000"),
            Val.U32(0),
            Val.U32(7),
            Val.Bytes(7),
            Val.I32(-7),
            Val.U32(uint.MaxValue - 6),
            Val.I128(Int128.MinValue),
            Val.U128(UInt128.MaxValue),
            Val.Bytes([.. Enumerable.Range(0, 32).Select(i => (byte)(i * 7))]),
            Val.Bytes([.. Enumerable.Repeat((byte)0xCC, 28)]),
            Val.Bytes(0xFE, 0xED),
            Val.Symbol("feed"),
            Val.Bool(true),
            Val.Bool(false),
            Val.Symbol("true"),
            Val.Void,
            Val.String("null"),
        ];
        await using var world = await StartAsync();
        world.Chain.Close(topics.Select(topic => new SimEvent(A, [topic, Val.Symbol("x"), topic], Val.Void)));

        // Far enough from the tip for the indexes to be used.
        world.Chain.CloseEmpty(20);
        var app = await world.IngestAsync();
        var events = await app.WalkAsync("v1/events?order=asc&decode=plain");
        var byText = events.GroupBy(e => e["decoded"]!["topics"]![0]?.ToString() ?? "null").ToList();

        Assert.Equal(12, byText[0].Count());
        foreach (var shown in byText)
        {
            var asFirst = shown.Key == "feed" ? [events.Ids()[22]] : shown.Ids();
            Assert.Equal(asFirst, await app.IdsAsync($"topic0={shown.Key}"));
            Assert.Equal(shown.Ids(), await app.IdsAsync($"topic2=\"{shown.Key}\""));
        }

        Assert.Equal([events.Ids()[0]], await app.IdsAsync("""topic2={"u32":2000}"""));
        Assert.Equal([events.Ids()[21]], await app.IdsAsync("topic2=0xFEED"));
        Assert.Equal([events.Ids()[21]], await app.IdsAsync("topic0=0xfeed"));

        // A name that is hex by chance keeps its index.
        world.Storage.ClearRequests();
        await app.GetAsync("v1/events?topic0=feed&page=1");
        Assert.Contains(world.Storage.Requests, request => request.Table.EndsWith("ByName", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_watch_and_a_webhook_take_a_bare_segment_as_text_and_say_so()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            SimEvent.Named(A, "paid", Val.Void, Val.U32(2000)),
            SimEvent.Named(A, "paid", Val.Void, Val.Symbol("2000")),
            SimEvent.Named(A, "sent", Val.Void, Val.U32(2000)),
            SimEvent.Named(A, "sent", Val.Void, Val.Symbol("2000"))
        );
        var ids = world.Chain.Events().Ids();
        var receiver = await Receiver.StartAsync(world);

        var app = await world.IngestAsync([
            ("TOPIC_FILTERS", "paid,2000;sent,*"),
            .. receiver.Settings("hook", filter: "topic0=sent&topic1=2000&topic2=**"),
        ]);

        Assert.Equal(ids[1..], await app.IdsAsync("topic1=2000"));
        Assert.Equal("watched", (await app.GetAsync("v1/events?topic0=paid&topic1=2000")).Text("scope"));
        await Answers.EventuallyAsync(() => Task.FromResult(receiver.Events.Count > 0), "the webhook is called");
        Assert.Equal([ids[3]], receiver.Events.Ids());
        Assert.Single(app.Logs, line => line.StartsWith("Warning: TOPIC_FILTERS: '2000'", StringComparison.Ordinal));
        Assert.Single(app.Logs, line =>
            line.StartsWith("Warning: The filter of hook: topic1: '2000'", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_list_where_none_is_taken_keeps_its_meaning_and_warns()
    {
        await using var world = await StartAsync();
        world.Chain.Close(new SimEvent(A, [Val.String("transfer,mint")], Val.Void), SimEvent.Named(A, "transfer"));
        var app = await world.IngestAsync();

        Assert.Equal([world.Chain.Events()[0].Id], await app.IdsAsync("topic0=transfer,mint"));
        foreach (
            var query in new[] { "topic0=transfer,mint", $"topic1={Alice},{Bob}", "topic0=a|b", "name=a;b", "name=a*" }
        )
        {
            Assert.StartsWith($"{query.Split('=')[0]}: ", Assert.Single(await WarningsAsync(app, $"events?{query}")));
        }

        Assert.Empty(await WarningsAsync(app, """events?name=transfer,mint&topic0={"string":"transfer,mint"}"""));
    }

    [Theory]
    [InlineData("account")]
    [InlineData("contract")]
    public async Task A_muxed_address_as_a_topic_is_the_recipient_with_that_id(string kind)
    {
        var owner = kind == "account" ? Alice : C;
        var muxed = Addresses.Muxed(owner, 7);
        static Val To(Val id) => Val.Struct(("amount", Val.I128(1)), ("to_muxed_id", id));
        static SimEvent Transfer(string from, string to, Val value) =>
            SimEvent.Named(A, "transfer", value, Val.Address(from), Val.Address(to), Val.String("native"));
        await using var world = await StartAsync();
        world.Chain.Close(
            Transfer(Bob, owner, To(Val.U64(7))),
            Transfer(Bob, muxed, Val.I128(1)),
            SimEvent.Named(A, "mint", To(Val.U64(7)), Val.Address(owner), Val.String("native")),
            Transfer(Bob, owner, To(Val.U64(8))),
            Transfer(Bob, owner, To(Val.String("7"))),
            Transfer(Bob, owner, Val.I128(7)),
            Transfer(Bob, owner, Val.Raw([0, 0, 0, 17, 0])),
            Transfer(owner, Bob, To(Val.U64(7)))
        );
        world.Chain.CloseEmpty(20);
        var app = await world.IngestAsync();
        var ids = world.Chain.Events().Ids();

        Assert.Equal(ids[..2], await app.IdsAsync($"topic2={muxed}"));
        Assert.Equal([ids[2]], await app.IdsAsync($"topic1={muxed}"));
        Assert.Equal(ids[..2], await app.IdsAsync($"topic2={muxed}&address={Bob},{B}"));
        Assert.Equal([ids[1]], await app.IdsAsync($"topic2={JsonSerializer.Serialize(new { address = muxed })}"));
        Assert.Equal(2, (await app.GetAsync($"v1/events?topic2={muxed}&limit=1&exact_count=true")).Number("total"));
        Assert.Empty(await WarningsAsync(app, $"events?topic2={muxed}"));

        Assert.Equal(ids, await app.IdsAsync($"address={muxed}"));
        Assert.Contains($"topic2={muxed}", Assert.Single(await WarningsAsync(app, $"events?address={muxed}")));
    }

    [Fact]
    public async Task A_fee_bump_s_inner_hash_warns_if_it_may_have_called_a_contract_that_is_not_watched()
    {
        await using var world = await StartAsync();
        world.Chain.Close(CallWorld.Invoke(B) with { FeeBump = true, Events = [SimEvent.Named(A, "added")] });
        var inner = world.Chain.Calls()[0].InnerTxHash;

        var app = await world.IngestCallsAsync(("CONTRACT_IDS", A));

        Assert.Contains("outer hash", Assert.Single(await WarningsAsync(app, $"events/tx/{inner}")));
    }

    [Fact]
    public async Task A_fee_bump_s_inner_hash_finds_its_events()
    {
        await using var world = await StartAsync();
        var bump = CallWorld.Invoke(A) with { FeeBump = true, Events = [SimEvent.Named(A, "added")] };
        world.Chain.Close(bump, bump);
        var call = world.Chain.Calls()[0];
        var expected = world.Chain.Events().Where(e => e.TxHash == call.TxHash).Ids();
        await (await world.IngestAsync()).DisposeAsync();

        var app = await world.StartAppAsync(CallWorld.Tracking);
        Assert.Contains("outer hash", Assert.Single(await WarningsAsync(app, $"events/tx/{call.InnerTxHash}")));
        foreach (var route in new[] { "export", "stream" })
        {
            var query = $"tx_hash={call.InnerTxHash}&from_ledger=1&to_ledger={world.Chain.Latest}";
            var answer = await app.Http.GetAsync($"v1/events/{route}?{query}");
            Assert.Contains("outer hash", answer.Headers.GetValues("X-Warnings").Single());
        }

        await app.CatchUpCallsAsync();

        Assert.NotEmpty(expected);
        Assert.Equal(expected, (await app.WalkAsync($"v1/events/tx/{call.InnerTxHash}")).Ids());
        Assert.Equal(expected, (await app.WalkAsync($"v1/events/{A}?order=asc&tx_hash={call.InnerTxHash}")).Ids());
        Assert.Equal(expected, await app.IdsAsync($"tx_hash={call.InnerTxHash}"));
        Assert.Equal(expected, await app.IdsAsync($"tx_hash={call.TxHash}"));
        foreach (var route in new[] { "export", "stream" })
        {
            var query = $"tx_hash={call.InnerTxHash}&from_ledger=1&to_ledger={world.Chain.Latest}";
            Assert.Contains($"\"id\":\"{expected[0]}\"", await app.Http.GetStringAsync($"v1/events/{route}?{query}"));
        }

        Assert.Empty(await WarningsAsync(app, $"events/tx/{new string('1', 64)}"));

        // An EventSource would give up for good at a 503.
        world.Storage.Down = true;
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        app.Http.DefaultRequestHeaders.Add("Last-Event-ID", expected[0]);
        Assert.Contains("retry:", await app.Http.GetStringAsync($"v1/events/stream?tx_hash={call.InnerTxHash}"));
    }
}
