using System.Collections.Concurrent;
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

        world.Node.FaultsOf(Method).Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(3));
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
