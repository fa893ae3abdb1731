using System.Collections.Concurrent;
using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Streaming;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Lookups;

/// <summary><c>where</c> and <c>event</c>. <see cref="Stats.StatsBruteForceTests"/> asks random ones.</summary>
public sealed class WhereTests
{
    [Fact]
    public async Task A_value_is_compared_as_the_plain_form_shows_it()
    {
        await using var world = await StartAsync();
        Val[] values =
        [
            Val.U128(UInt128.MaxValue),
            Val.I32(-7),
            Val.String("-7"),
            Val.Bytes(0xab, 0x01),
            Val.Bool(true),
            Val.Void,
            Val.String("a=b, c"),
            Val.Address(B),
            Val.String(B),
            Val.Vec(Val.Symbol("Market")),
        ];
        world.Chain.Close(values.Select(value => SimEvent.Named(A, "set", value)));
        var app = await world.IngestAsync();
        var ids = await app.IdsAsync();
        (string Condition, int[] Matches)[] cases =
        [
            ($"value>{UInt128.MaxValue - 1}", [0]),
            ($"value>{UInt128.MaxValue}", []),
            ("value <= -7", [1]),
            ("value=-7", [1, 2]),
            ("value=AB01", [3]),
            ("value=true", [4]),
            ("value=null", [5]),
            ("value=a=b, c", [6]),
            ($"value={B.ToLowerInvariant()}", [7]),
            ($"value=\"{B}\"", [7, 8]),
            ("value[0]!=Limit", [9]),
        ];
        foreach (var (condition, matches) in cases)
        {
            var found = await app.IdsAsync($"where={Uri.EscapeDataString(condition)}");
            Assert.Equal(
                $"{condition} {string.Join(',', matches)}",
                $"{condition} {string.Join(',', found.Select(id => ids.IndexOf(id)))}"
            );
        }
    }

    [Fact]
    public async Task A_value_that_is_likely_to_match_nothing_gets_a_warning()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync();
        var account = Addresses.Account(1);
        var muxed = Addresses.Muxed(account, 7);

        Assert.Contains("smallest unit", await WarningsAsync("events?where=amount=24.6585961"));
        Assert.Contains("smallest unit", await WarningsAsync("events?where=amount!=-1,000"));
        Assert.Contains($"{account} there instead", await WarningsAsync($"events?where=to={muxed}"));
        Assert.Contains("use amount", await WarningsAsync("transfers?where=value>100"));
        Assert.Equal("", await WarningsAsync($"events?where=value>100&where=version=\"1.5\"&where=to={account}"));
        Assert.Equal("", await WarningsAsync("transfers?where=amount=100&where=value.memo=a.b"));

        async Task<string> WarningsAsync(string path) =>
            string.Join(' ', (await app.GetAsync($"v1/{path}")).Items("warnings"));
    }

    [Fact]
    public async Task Every_instance_knows_whether_a_node_serves_specs()
    {
        await using var world = await StartAsync();
        world.Node.HasLedgerEntries = false;
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var app = await world.IngestAsync();
        var other = await world.StartAppAsync();
        Assert.Equal("", (await app.GetAsync("v1/events?event=tick")).Gaps());
        Assert.Equal("", (await other.GetAsync("v1/events?event=tick")).Gaps());

        world.Node.HasLedgerEntries = true;
        world.Clock.Skip(TimeSpan.FromMinutes(61));
        await app.TickAsync();
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        var ledger = world.Chain.Close(Tick(world.Chain.Contracts.Deploy(B, Wasm("Two"))));
        await app.CatchUpAsync();

        Assert.Equal($"{ledger}-{ledger} pending", (await other.GetAsync("v1/events?event=two")).Gaps());
    }

    [Fact]
    public async Task An_asset_is_not_pending_in_history_that_waits_for_specs()
    {
        await using var world = await StartAsync();
        var usdc = $"USDC:{Addresses.Account(1)}";
        var asset = world.Chain.Contracts.DeployAsset(usdc);
        var old = world.Chain.Close(SimEvent.Transfer(asset, B, C, 5, usdc), Tick(A));
        var start = world.Chain.Close(SimEvent.Transfer(asset, B, C, 5, usdc));
        var app = await world.IngestAsync(("START_LEDGER", $"{start}"));
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        await app.PostAsync("v1/admin/backfill", new { from_ledger = old, to_ledger = old }, HttpStatusCode.Accepted);
        await app.CatchUpAsync();

        Assert.Equal($"{old}-{old} pending", (await app.GetAsync($"v1/events/{A}?where=amount=5")).Gaps());
        Assert.Equal("", (await app.GetAsync($"v1/events/{asset}?where=amount=5")).Gaps());
    }

    [Fact]
    public async Task Another_instance_learns_within_a_minute_that_no_spec_is_going_to_come()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync();
        var other = await world.StartAppAsync();
        var ledger = world.Chain.Close(Tick(A));
        await app.CatchUpAsync();
        Assert.Equal($"{ledger}-{ledger} pending", (await other.GetAsync("v1/events?event=one")).Gaps());

        world.Clock.Skip(TimeSpan.FromSeconds(61));
        await app.TickAsync();

        Assert.Equal("", (await other.GetAsync("v1/events?event=one")).Gaps());
    }

    [Fact]
    public async Task Ledgers_whose_spec_is_still_to_come_are_pending_for_every_reader()
    {
        const string Filter = "event=one&where=count=7";
        await using var world = await StartAsync();
        var usdc = $"USDC:{Addresses.Account(1)}";
        var asset = world.Chain.Contracts.DeployAsset(usdc);
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        world.Chain.Close(SimEvent.Transfer(asset, B, C, 5, usdc));
        var first = world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var receiver = await Receiver.StartAsync(world);
        var handled = new ConcurrentQueue<string>();
        var app = await world.StartHandlerAsync(
            (ledger, _, _) =>
            {
                handled.Enqueue(ledger.Events.Single().Id);
                return Task.CompletedTask;
            },
            filter: Filter,
            settings: receiver.Settings("hook", filter: Filter)
        );
        await app.CatchUpAsync();
        var other = await StreamReading.StartAppAsync(world, StreamReading.Quick);
        await using var stream = await StreamReading.OpenAsync(world, other, $"{Filter}&from_ledger=1");

        Assert.Equal($"{first}-{first} pending", (await other.GetAsync($"v1/events?{Filter}")).Gaps());
        Assert.Equal($"{first}-{first} pending", (await app.GetAsync("v1/stats?interval=day&sum=count")).Gaps());
        Assert.Equal("", (await other.GetAsync("v1/events?where=value=7")).Gaps());
        Assert.Equal("", (await other.GetAsync($"v1/events/{asset}?where=amount=5")).Gaps());

        (string Columns, string IsComplete)[] exports = [("id,count", "false"), ("event", "false"), ("value", "true")];
        foreach (var (columns, isComplete) in exports)
        {
            using var export = await other.Http.GetAsync($"v1/events/export?as=csv&columns={columns}");
            Assert.Equal([isComplete], export.Headers.GetValues("X-Complete"));
        }

        // Consumers that need no names to match would have gone on by now.
        world.Clock.Skip(TimeSpan.FromHours(1));
        world.Chain.CloseEmpty();
        await app.CatchUpAsync();
        await app.UntilAsync("hook", "waiting_for_specs");
        await app.UntilAsync("mine", "waiting_for_specs");

        world.Node.FaultsOf(Method).Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(3));
        world.Chain.CloseEmpty();
        await app.CatchUpAsync();

        // The commit does not record this ledger as searched, but the contract's code is known by now.
        var last = world.Chain.Close(Tick(A), SimEvent.Named(A, "tick", Val.U32(8)));
        await app.CatchUpAsync();
        await app.SettleAsync("hook");
        await app.SettleAsync("mine");
        var expected = world.Chain.Events().Of(A).Take(2).Ids();
        var page = await other.GetAsync($"v1/events?order=asc&{Filter}");
        Assert.True(page.Flag("complete"));
        Assert.Equal(expected, page.Items("data").Ids());
        Assert.Equal(expected, handled);
        Assert.Equal(expected, receiver.Events.Ids());
        Assert.Equal(expected, (await stream.ThroughAsync(last)).Ids());
        var csv = await other.Http.GetStringAsync($"v1/events/export?as=csv&columns=id&{Filter}");
        Assert.Equal(
            expected,
            csv.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Skip(1)
        );
    }
}
