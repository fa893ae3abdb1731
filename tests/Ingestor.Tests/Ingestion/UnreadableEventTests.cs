using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

public class UnreadableEventTests
{
    [Theory]
    [InlineData(RpcVersion.V28, "type", "\"novel\"", "10-10")]
    [InlineData(RpcVersion.V28, "type", "7", "10-10")]
    [InlineData(RpcVersion.V28, "value", null, "10-10")]
    [InlineData(RpcVersion.V28, "value", "[]", "10-10")]
    [InlineData(RpcVersion.V28, "contractId", "\"CNOPE\"", "10-10")]
    [InlineData(RpcVersion.V28, "txHash", "\"xyz\"", "10-10")]
    [InlineData(RpcVersion.V28, "topic", "[null]", "10-10")]
    [InlineData(RpcVersion.V28, "inSuccessfulContractCall", "\"yes\"", "10-10")]
    [InlineData(RpcVersion.V28, "ledgerClosedAt", "\"yesterday\"", "10-10")]
    [InlineData(RpcVersion.V28, "ledgerClosedAt", "\"0001-01-01T00:00:00Z\"", "10-10")]
    [InlineData(RpcVersion.V28, "ledgerClosedAt", "\"2025-01-01T00:00:00Z\"", "10-10")]
    [InlineData(RpcVersion.V28, "ledgerClosedAt", "\"2026-01-02T00:00:00Z\"", "10-10")]
    [InlineData(RpcVersion.V22_1_2, "ledgerClosedAt", "\"1970-01-01T00:00:00Z\"", "10-10")]
    [InlineData(RpcVersion.V22_1_2, "ledgerClosedAt", "\"2100-01-01T00:00:00Z\"", "10-10")]
    [InlineData(RpcVersion.V22_1_2, "ledgerClosedAt", "\"2026-01-01T00:00:01Z\"", "10-10")]
    [InlineData(RpcVersion.V28, "id", null, "10-15")]
    [InlineData(RpcVersion.V28, "ledger", "11", "10-15")]
    [InlineData(RpcVersion.V21_4, "type", "\"novel\"", "10-10")]
    public async Task One_bad_event_costs_its_ledger_and_no_more_until_a_node_gives_it_whole(
        RpcVersion version,
        string member,
        string? json,
        string gap
    )
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(30, every: 5, A, B);
        world.Node.Spoil = (e, sent) => Set(sent, e.Ledger == 10 && e.ContractId == B ? member : null, json);
        var app = await world.StartAppAsync(("INDEXES", "none"));

        var status = await app.TickAsync();

        Assert.Equal((30, gap), (status.Number("ingested_through"), status.Ranges("gaps")));
        Assert.Contains("cannot be read", status.Text("last_error"));
        Assert.Equal($"{gap} unavailable", (await app.GetAsync("v1/events")).Gaps());
        Assert.Equal(world.Chain.Events(16, version: version).Ids(), await app.IdsAsync("from_ledger=16"));

        world.Node.Spoil = null;
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        Assert.Equal("", (await app.TickAsync()).Ranges("gaps"));
        Assert.Equal(world.Chain.Events(version: version).Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task A_bad_event_in_the_newest_ledger_does_not_hold_the_frontier()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.Node.Spoil = (_, sent) => Set(sent, "type", "\"novel\"");
        world.Chain.Close(SimEvent.Named(A, "odd"));

        var status = await app.TickAsync();

        Assert.Equal((2, "2-2"), (status.Number("ingested_through"), status.Ranges("gaps")));
    }

    [Theory]
    [InlineData(RpcVersion.V28, "1970-01-01T00:00:00Z")]
    [InlineData(RpcVersion.V28, "2026-02-01T00:00:00Z")]
    [InlineData(RpcVersion.V22_1_2, "2100-01-01T00:00:00Z")]
    public async Task A_wrong_time_in_the_newest_ledger_neither_hides_events_nor_halts(RpcVersion version, string time)
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(30, every: 5, A);
        world.Node.Spoil = (e, sent) => Set(sent, e.Ledger == 30 ? "ledgerClosedAt" : null, $"\"{time}\"");
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.CloseThrough(35, every: 5, A);

        Assert.Equal("live", (await app.TickAsync()).Text("state"));
        var page = await app.GetAsync($"v1/events?order=asc&from_time={world.Chain.CloseTime(10).ToUnixTimeSeconds()}");
        Assert.Equal([10, 15, 20, 25, 35], page.Items("data").Select(e => e.Number("ledger")));
        Assert.Equal("30-30 unavailable", page.Gaps());
    }

    [Fact]
    public async Task A_second_node_fills_the_ledger_at_once()
    {
        await using var world = await StartAsync();
        var second = await world.AddNodeAsync();
        world.CloseThrough(30, every: 5, A, B);
        world.Node.Spoil = (e, sent) => Set(sent, e.Ledger == 10 ? "value" : null, json: null);

        var app = await world.IngestAsync(("STELLAR_RPC_URL", $"{world.Node.Url},{second.Url}"), ("INDEXES", "none"));

        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task More_bad_ledgers_than_a_tick_can_ask_for_all_become_gaps_and_are_all_asked_for_again()
    {
        await using var world = await StartAsync();
        world.CloseThrough(120, every: 2, A);
        world.Node.Spoil = (_, sent) => Set(sent, "type", "\"novel\"");
        world.MakeEachRequestTake(TimeSpan.FromSeconds(1));

        var app = await world.IngestAsync(("INDEXES", "none"));
        Assert.Equal(60, (await app.StatusAsync()).Items("gaps").Count);

        world.Node.Spoil = (e, sent) => Set(sent, e.Ledger < 120 ? "type" : null, "\"novel\"");
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        for (var ticks = 0; ticks < 10; ticks++)
        {
            await app.TickAsync();
        }

        Assert.Equal(world.Chain.Events(120).Ids(), await app.IdsAsync());
    }

    [Theory]
    [InlineData(RpcFault.DatabaseError)]
    [InlineData(RpcFault.GatewayTimeout)]
    [InlineData(RpcFault.EventsOutOfOrder)]
    [InlineData(RpcFault.EventBeforeRange)]
    public async Task A_ledger_that_keeps_failing_becomes_a_gap_after_a_minute_and_the_rest_is_stored(RpcFault fault)
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 5, A, B);
        world.Node.Faults.Enqueue(fault, int.MaxValue, request => request.StartLedger <= 10 && request.EndLedger > 10);
        var app = await world.StartAppAsync(("INDEXES", "none"));
        for (var ticks = 0; ticks < 12; ticks++)
        {
            Assert.Equal("", (await app.TickAsync()).Ranges("gaps"));
        }

        world.Clock.Skip(TimeSpan.FromSeconds(61));
        var status = await app.CatchUpAsync();

        Assert.Equal("1-9, 11-30", status.Ranges("coverage"));
        Assert.Equal("10-10", status.Ranges("gaps"));
        Assert.Contains("ledger 10 keeps failing", status.Text("last_error"));

        world.Node.Faults.Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        await app.TickAsync();
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Theory]
    [InlineData(5)]
    [InlineData(8)]
    public async Task Ledgers_whose_failures_use_up_a_tick_become_gaps_too_and_each_is_asked_for_again(int seconds)
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 5, A);
        uint[] broken = [10, 20];
        world.Node.Faults.Enqueue(RpcFault.GatewayTimeout, int.MaxValue, IsForBroken);
        SlowDown(world, TimeSpan.FromSeconds(seconds), IsForBroken);
        var app = await world.StartAppAsync(("INDEXES", "none"));

        await TickUntilAsync(app, coverage: "1-9, 11-19, 21-30", gaps: "10-10, 20-20");

        broken = [10];
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        await TickUntilAsync(app, coverage: "1-9, 11-30", gaps: "10-10");

        bool IsForBroken(RpcRequest request) =>
            broken.Any(ledger => request.StartLedger <= ledger && request.EndLedger > ledger);
    }

    [Fact]
    public async Task A_bad_event_becomes_a_gap_although_a_tick_has_time_to_ask_only_once()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 5, A);
        world.Node.Spoil = (e, sent) => Set(sent, e.Ledger == 10 ? "value" : null, json: null);
        SlowDown(world, TimeSpan.FromSeconds(14), request => request.Method == "getEvents");
        var app = await world.StartAppAsync(("INDEXES", "none"));

        await TickUntilAsync(app, coverage: "1-9, 11-30", gaps: "10-10");
    }

    [Fact]
    public async Task Trimmed_ledgers_become_a_gap_although_a_tick_has_no_time_to_ask_five_more_times()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 5, A);
        var app = await world.IngestAsync(("INDEXES", "none"));
        world.CloseThrough(30, every: 5, A);
        world.Node.OldestLedger = 20;
        world.MakeEachRequestTake(TimeSpan.FromSeconds(7));

        await TickUntilAsync(app, coverage: "1-10, 20-30", gaps: "11-19");
    }

    [Fact]
    public async Task A_node_that_fails_at_every_ledger_makes_no_gap()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 5, A);
        world.Node.FaultsOf("getEvents").Enqueue(RpcFault.DatabaseError, int.MaxValue);
        var app = await world.StartAppAsync(("INDEXES", "none"));

        for (var ticks = 0; ticks < 10; ticks++)
        {
            world.Clock.Skip(TimeSpan.FromSeconds(61));
            var status = await app.TickAsync();
            Assert.Equal((0, ""), (status.Number("ingested_through"), status.Ranges("gaps")));
        }
    }

    private static void SlowDown(World world, TimeSpan time, Func<RpcRequest, bool> isSlow) =>
        world.Node.BeforeRequest = request =>
        {
            world.Clock.Skip(isSlow(request) ? time : TimeSpan.Zero);
            return Task.CompletedTask;
        };

    private static async Task TickUntilAsync(TestApp app, string coverage, string gaps)
    {
        for (var ticks = 1; ; ticks++)
        {
            var status = await app.TickAsync();
            if (status.Ranges("coverage") == coverage && status.Ranges("gaps") == gaps)
            {
                return;
            }

            Assert.True(ticks < 30, $"The archive does not get there: {status.ToJsonString()}");
        }
    }

    private static void Set(JsonObject sent, string? member, string? json)
    {
        if (member is null)
        {
            return;
        }

        sent.Remove(member);
        if (json is not null)
        {
            sent[member] = JsonNode.Parse(json);
        }
    }
}
