using System.Collections.Concurrent;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Support;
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
