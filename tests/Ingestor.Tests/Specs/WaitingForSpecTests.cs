using System.Collections.Concurrent;
using Ingestor.Ingestion;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>A consumer gets an event once, so it waits for the event's spec.</summary>
public sealed class WaitingForSpecTests
{
    [Theory]
    [InlineData(4)]
    [InlineData(20)]
    public async Task A_webhook_and_a_handler_wait_while_the_spec_cannot_be_fetched(int failures)
    {
        await using var world = await StartAsync();
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, failures);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var consumers = await Listeners.StartAsync(world);

        for (var tick = 0; tick < 4; tick++)
        {
            await consumers.App.CatchUpAsync();
            await SettleAsync(consumers.App);
            world.Clock.Skip(TimeSpan.FromSeconds(30));
        }

        await consumers.AssertGotAsync("One");
    }

    [Fact]
    public async Task The_wait_ends_after_five_minutes_of_failures()
    {
        await using var world = await StartAsync();
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var consumers = await Listeners.StartAsync(world);
        await AssertNamesAsync(consumers.App, consumers.App, "-");
        world.Clock.Skip(TimeSpan.FromMinutes(4));
        await AssertNamesAsync(consumers.App, consumers.App, "-");
        Assert.Empty(consumers.Receiver.Requests);
        Assert.Empty(consumers.Handled);

        world.Clock.Skip(TimeSpan.FromMinutes(1));
        await consumers.AssertGotAsync("-");

        world.Chain.Close(Tick(A));
        await consumers.AssertGotAsync("- -");
    }

    [Fact]
    public async Task A_failure_that_spares_a_tiny_request_is_waited_out_too()
    {
        await using var world = await StartAsync();
        var requests = 0;
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, 16, _ => ++requests % 5 != 0);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var consumers = await Listeners.StartAsync(world);

        for (var tick = 0; tick < 5; tick++)
        {
            await consumers.App.CatchUpAsync();
            world.Clock.Skip(TimeSpan.FromSeconds(30));
        }

        await consumers.AssertGotAsync("One");
    }

    [Fact]
    public async Task The_wait_ends_although_the_quiet_tip_is_searched_without_fail()
    {
        await using var world = await StartAsync();
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var app = await world.IngestAsync();
        world.Chain.CloseEmpty(5);
        world.Node.OldestLedger = world.Chain.Latest;
        await app.CatchUpAsync();
        await app.DisposeAsync();
        var consumers = await Listeners.StartAsync(world);

        for (var tick = 0; tick < 4; tick++)
        {
            world.Chain.CloseEmpty(1);
            await consumers.App.CatchUpAsync();
            world.Clock.Skip(TimeSpan.FromMinutes(2.5));
        }

        Assert.Equal("-", consumers.Sent);
    }

    [Fact]
    public async Task The_wait_ends_although_each_attempt_only_runs_out_of_time()
    {
        await using var world = await StartAsync();
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Hang, int.MaxValue);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var receiver = await Receiver.StartAsync(world);
        var hasty = new FollowerOptions { LongestFetch = TimeSpan.FromMilliseconds(200) };
        var app = await world.StartAppAsync(null, services => services.AddSingleton(hasty), receiver.Settings("hook"));

        for (var tick = 0; tick < 4; tick++)
        {
            await app.TickAsync();
            world.Clock.Skip(TimeSpan.FromMinutes(3));
        }

        Assert.Null(Assert.Single(receiver.Events)["spec"]);
    }

    [Fact]
    public async Task Consumers_keep_up_with_a_node_whose_entries_are_always_behind()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var consumers = await Listeners.StartAsync(world);
        await consumers.AssertGotAsync("One");

        foreach (var name in new[] { "Two", "Three" })
        {
            world.Node.EntriesFrozenAt = world.Chain.Latest;
            world.Chain.Close(world.Chain.Contracts.Upgrade(A, Wasm(name)), Tick(A));
            await consumers.App.CatchUpAsync();
            await SettleAsync(consumers.App);
        }

        await EventuallyAsync(() => Task.FromResult(consumers.Receiver.Events.Count > 1), "the next event is sent");
        Assert.Equal("One Two", consumers.Sent);
        world.Node.EntriesFrozenAt = null;
        await consumers.AssertGotAsync("One Two Three");
    }

    [Fact]
    public async Task Consumers_wait_until_the_search_of_a_long_history_has_reached_their_events()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        world.Chain.CloseEmpty(2);
        var app = await world.StartAppAsync();
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        await AssertNamesAsync(app, app, "-");
        await app.DisposeAsync();
        world.Chain.CloseEmpty(3);
        world.Node.OldestLedger = world.Chain.Latest;
        world.Chain.Close(SimEvent.Named(B, "other", Val.U32(1)));

        // The newer ledgers are searched first, and take longer than one tick's share of time.
        world.Node.FaultsOf(Method).Clear();
        world.Node.BeforeRequest = request =>
        {
            world.Clock.Skip(TimeSpan.FromMinutes(request.Method == Method ? 6 : 0));
            return Task.CompletedTask;
        };
        var receiver = await Receiver.StartAsync(world);
        app = await world.StartAppAsync([
            .. receiver.Settings("hook", filter: "name=tick"),
            ("INDEXER_STALL_TIMEOUT_SECS", "86400"),
        ]);
        await app.CatchUpAsync();
        await app.SettleAsync("hook");
        Assert.Equal("One", receiver.Events.Single()["spec"]?.Text("event"));
    }

    /// <summary>An instance with a webhook and a handler for <c>tick</c> events.</summary>
    private sealed record Listeners(TestApp App, Receiver Receiver, ConcurrentQueue<string> Handled)
    {
        public string Sent => string.Join(' ', Receiver.Events.Select(e => e["spec"]?.Text("event") ?? "-"));

        public static async Task<Listeners> StartAsync(World world)
        {
            var receiver = await Receiver.StartAsync(world);
            var handled = new ConcurrentQueue<string>();
            var app = await world.StartHandlerAsync(
                (ledger, _, _) =>
                {
                    handled.Enqueue(ledger.Events.Single().SpecName ?? "-");
                    return Task.CompletedTask;
                },
                filter: "name=tick",
                settings: receiver.Settings("hook", filter: "name=tick")
            );
            return new(app, receiver, handled);
        }

        public async Task AssertGotAsync(string names)
        {
            // A consumer that looks before a tick's attempt has begun goes on at the next.
            await App.CatchUpAsync();
            await App.SettleAsync("hook");
            await App.SettleAsync("mine");
            Assert.Equal(names, Sent);
            Assert.Equal(names, string.Join(' ', Handled));
        }
    }
}
