using System.Collections.Concurrent;
using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.JsonRpc;
using Ingestor.Tests.Streaming;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Watching.GroupWorld;

namespace Ingestor.Tests.Watching;

/// <summary>Which contracts become a group's children, and who gets their events.</summary>
public class FactoryTests
{
    [Fact]
    public async Task Each_recipe_finds_its_children_in_a_catch_up_and_at_the_tip_and_nothing_else()
    {
        await using var world = await StartAsync();
        var factories = Enum.GetValues<Protocol>()
            .Select(kind => new SimFactory(Addresses.Contract($"{kind}"), kind))
            .ToList();
        var groups = factories.SelectMany(factory => Following($"{factory.Protocol}", factory)).ToArray();
        string ChildOf(SimFactory factory, string when) => Addresses.Contract($"{factory.Protocol} {when}");
        void CreateAll(string when)
        {
            world.Chain.Close(factories.Select(factory => factory.Create(ChildOf(factory, when))));
            world.Chain.Close(factories.Select(factory => (factory with { Id = A }).Create(B)));
            world.Chain.Close(factories.Select(factory => factory.Create(C) with { Successful = false }));
            world.Swap([SimFactory.Token, B, C, .. factories.Select(factory => ChildOf(factory, when))]);
        }

        CreateAll("early");
        world.Chain.CloseEmpty(300);
        var app = await world.IngestAsync(groups);
        CreateAll("late");
        var status = await app.TickAsync();

        Assert.Equal(15, status["watch"]!.Items("contract_ids").Count);
        foreach (var factory in factories)
        {
            string[] members = [factory.Id, ChildOf(factory, "early"), ChildOf(factory, "late")];
            await world.AssertGroupAsync(app, members, $"{factory.Protocol}".ToLowerInvariant());
        }

        Assert.DoesNotContain(app.Logs, line => line.StartsWith("Warning:", StringComparison.Ordinal));

        // One for each of DeFindex's, however often its ledger was fetched.
        Assert.Equal(2, world.Node.Count("getTransaction"));
        Assert.Equal(2, status["storage"]!.Number("format"));
    }

    [Fact]
    public async Task A_creation_that_was_rolled_back_adds_nothing_on_a_node_that_serves_it()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        world.Chain.Close(new SimTransaction(Factory.Creation(A) with { RolledBack = true }) { Call = new(B, "try") });
        world.Chain.Close(Factory.Create(Child(0)));

        var app = await world.IngestAsync(Dex());

        Assert.Equal(
            [false, true],
            (await app.WalkAsync($"v1/events/{Factory.Id}?order=asc")).Select(e => e.Flag("successful"))
        );
        Assert.Equal(
            [Child(0)],
            (await app.WalkAsync("v1/watch?source=factory")).Select(item => item.Text("contract_id"))
        );
    }

    [Fact]
    public async Task Streams_handlers_webhooks_calls_and_specs_follow_a_new_child_from_its_first_event()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        var receiver = await Receiver.StartAsync(world);
        var handled = new ConcurrentQueue<string>();
        var app = await world.StartHandlerAsync(
            (ledger, _, _) =>
                Task.Run(() => ledger.Events.ToList().ForEach(e => handled.Enqueue(e.Id)), CancellationToken.None),
            "group=DEX",
            settings: Dex([("CONTRACT_IDS", A), CallWorld.Tracking, .. receiver.Settings("hook", filter: "group=dex")])
        );
        await app.SettleAsync();
        var reader = await StreamReading.StartAppAsync(world, StreamReading.Quick, Dex(("CONTRACT_IDS", A)));
        var stream = await StreamReading.OpenAsync(world, reader, "group=dex&from_ledger=1");
        await stream.ThroughAsync(world.Chain.Latest);
        var streamedFrom = world.Chain.Latest + 1;

        for (var number = 1; number <= 3; number++)
        {
            world.Chain.Contracts.DeployInNextLedger(Child(number), SimFactory.ChildCode);
            world.Chain.Close(
                Factory.Create(Child(number)),
                new SimTransaction { Call = new(Child(number), "deposit") }
            );
            world.Swap([A, .. Children(number + 1)]);
            await app.TickAsync();
        }

        await app.SettleAsync();
        await app.SettleAsync("hook");
        await app.CatchUpCallsAsync();

        string[] members = [Factory.Id, .. Children(4)];
        var expected = world.Chain.Events().Of(members).ToList();
        var frames = await stream.ThroughAsync(world.Chain.Latest);
        Assert.Equal(expected.Ids(), handled);
        AssertEvents(expected, receiver.Events);
        AssertEvents(expected.Where(e => e.Ledger >= streamedFrom), frames.Events());
        Assert.DoesNotContain(frames, frame => frame.Type == "gap");
        Assert.All(receiver.Requests, request => Assert.Equal("", request.Json.Ranges("gaps")));
        Assert.Equal("Init", receiver.Events.First(e => e.Text("contract_id") == Child(3))["spec"]!.Text("event"));

        var calls = await app.GetAsync($"v1/calls/{Child(3)}");
        Assert.Equal("deposit", calls.Items("data").Single().Text("method"));
        Assert.Equal("", calls.Gaps());
        Assert.Equal(expected.Count, (await app.GetAsync("v1/events?group=dex")).Number("total"));
        Assert.Empty(await app.IdsAsync($"group=dex&contract_id={A}"));
    }

    [Fact]
    public async Task A_child_is_a_factory_where_it_is_listed_and_topic_filters_keep_no_creation_out()
    {
        await using var world = await StartAsync();
        var inner = new SimFactory(Child(0), Protocol.Blend);
        world.Chain.Close(Factory.Create(inner.Id), inner.Create(Child(1)));
        world.Chain.Close(new SimFactory(Child(1), Protocol.Blend).Create(Child(2)));
        world.Swap(Children(3));

        var app = await world.IngestAsync(Dex([("TOPIC_FILTERS", "swap"), .. Following("inner", inner)]));

        Assert.Equal(world.Chain.Events(4).Of(Child(0)).Ids(), await app.IdsAsync("group=dex&name=swap"));
        Assert.Equal(world.Chain.Events(4).Of(Children(2)).Ids(), await app.IdsAsync("group=dex,inner&name=swap"));
        AssertJson(
            $$"""
            [{"contract_id":"{{inner.Id}}","source":"settings","group":"inner","from_ledger":1,"factory":null},
             {"contract_id":"{{inner.Id}}","source":"factory","group":"dex","from_ledger":2,"factory":"{{Factory.Id}}"}]
            """,
            (await app.GetAsync($"v1/watch?contract_id={inner.Id}"))["data"]
        );
        Assert.Equal(4, (await app.WalkAsync("v1/watch?limit=1")).Count);
    }

    [Fact]
    public async Task A_child_that_cannot_be_read_is_reported_until_an_admin_or_a_better_path_names_it()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        var odd = Factory.Creation(Child(1)) with { Value = Val.Struct(("pair", Val.Address(Addresses.Account(1)))) };
        var ledger = world.Chain.Close(SimEvent.Named(Child(1), "init"), odd);
        world.Swap(Children(2));
        var receiver = await Receiver.StartAsync(world);
        var app = await world.IngestAsync(Dex([("FACTORIES__dex__CHILD", "value.pool"), .. receiver.Settings("hook")]));
        Assert.Equal("2-3", (await app.StatusAsync()).Group().Ranges("unreadable"));
        Assert.Contains(app.Logs, line => line.Contains("it has no value.pool", StringComparison.Ordinal));

        // The gap has no end, and is told once.
        await app.SettleAsync("hook");
        world.Swap(Children(2));
        await app.SettleAsync("hook");
        Assert.Equal(
            ["2-4"],
            receiver.Requests.Select(request => request.Json.Ranges("gaps")).Where(gaps => gaps != "")
        );
        await app.DisposeAsync();

        app = await world.IngestAsync(Dex());
        var group = (await app.StatusAsync()).Group();
        Assert.Equal(("3-3", false, 1), (group.Ranges("unreadable"), group.Flag("complete"), group.Number("children")));
        Assert.Equal(
            $"the child of event {world.Chain.Events(ledger, ledger)[1].Id} cannot be read: its value.pair is no contract's address",
            group.Text("last_error")
        );
        Assert.Equal("3-5 unavailable", await app.GapsAsync());
        Assert.Equal("3-5 unavailable", await app.GapsAsync(""));
        Assert.Equal("", await app.GapsAsync($"contract_id={Child(0)}"));
        Assert.NotEmpty((await app.EventsAsync(new { startLedger = 4 })).Items("events"));

        await app.WatchAsync(Child(1), new { from_ledger = ledger, group = "dex" });
        await app.CatchUpAsync();
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync("group=dex"));
        await world.AssertGroupAsync(app, [Factory.Id, .. Children(2)]);

        await app.UnwatchAsync(Child(1));
        Assert.Equal("3-5 unavailable", await app.GapsAsync());
    }

    [Fact]
    public async Task A_failing_getTransaction_keeps_the_group_pending_then_is_reported_and_heals()
    {
        await using var world = await StartAsync();
        var factory = Factory with { Protocol = Protocol.DeFindex };
        var receiver = await Receiver.StartAsync(world);
        var app = await world.IngestAsync([.. Following("dex", factory), .. receiver.Settings("hook")]);
        world.Node.FaultsOf("getTransaction").Enqueue(RpcFault.InternalServerError, int.MaxValue);
        world.Chain.Close(factory.Create(Child(0)));
        world.Swap(Child(0));

        Assert.Equal("syncing", (await app.TickAsync()).Text("state"));
        Assert.Equal("2-3 pending", await app.GapsAsync());

        world.Clock.Skip(TimeSpan.FromSeconds(61));
        Assert.Contains("RPC 1", (await app.TickAsync()).Group().Text("last_error"), StringComparison.Ordinal);
        Assert.Equal("2-3 unavailable", await app.GapsAsync());
        await app.SettleAsync("hook");

        world.Node.FaultsOf("getTransaction").Clear();
        world.Clock.Skip(TimeSpan.FromSeconds(61));
        Assert.Null((await app.CatchUpAsync()).Group().Text("last_error"));
        await world.AssertGroupAsync(app, [factory.Id, Child(0)]);

        // A later loss is news again.
        world.Chain.Close(factory.Creation(Child(1)));
        await app.SettleAsync("hook");
        Assert.Equal(
            ["2-3", "4-4"],
            receiver.Requests.Select(request => request.Json.Ranges("gaps")).Where(gaps => gaps != "")
        );
    }

    [Fact]
    public async Task A_path_into_the_named_fields_waits_for_the_spec()
    {
        await using var world = await StartAsync();
        var factory = Factory with { Protocol = Protocol.Blend };
        var spec = new SpecBuilder().Event("Deploy", ["deploy"], [], [("pool", SpecType.Address)]);
        world.Chain.Contracts.Deploy(factory.Id, Executable.FromSpec(spec));
        world.Chain.Close(factory.Create(Child(0)));
        var app = await world.IngestAsync([.. Following("dex", factory), ("FACTORIES__dex__CHILD", "pool")]);
        world.Chain.Close(factory.Create(Child(1)));
        world.Swap(Children(2));

        await app.CatchUpAsync();

        await world.AssertGroupAsync(app, [factory.Id, .. Children(2)]);
    }

    [Fact]
    public async Task A_copy_learns_the_real_scope_and_is_no_more_complete_than_its_source()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        world.Swap(A, Child(0));
        var peer = await world.IngestAsync(Dex());
        var scope = (await peer.ResultAsync("getHealth"))["scope"]!.Items("contractIds").Select(id => (string)id!);
        Assert.Equal(new[] { Factory.Id, Child(0) }.Order(), scope.Order());

        (string, string?)[] Copy() => [("STELLAR_RPC_URL", peer.RpcUrl()), ("TABLE_PREFIX", Azurite.NewPrefix())];
        var ofAll = await world.IngestAsync(Copy());
        var ofGroup = await world.IngestAsync(Dex(Copy()));
        world.Chain.Close(Factory.Create(Child(1)));
        await peer.CatchUpAsync();
        await ofGroup.CatchUpAsync();

        Assert.Equal("1-3 unavailable", await ofAll.GapsAsync(""));
        Assert.Equal("", await ofAll.GapsAsync($"contract_id={Child(0)}"));
        await world.AssertGroupAsync(ofGroup, [Factory.Id, .. Children(2)]);
    }

    [Fact]
    public async Task Calls_wait_for_the_events_that_tell_of_children_and_that_is_no_lag_of_theirs()
    {
        await using var world = await StartAsync();
        world.Chain.AdvanceTo(500);
        world.Node.FaultsOf("getEvents").Enqueue(RpcFault.Unavailable, int.MaxValue);
        var app = await world.StartAppAsync(Dex(CallWorld.Tracking));

        await app.TickAsync();
        await app.TickAsync();

        Assert.Equal(0, (await app.StatusAsync())["calls"]!.Number("ingested_through"));
        Assert.Contains(app.Logs, line => line.Contains("events are at 0", StringComparison.Ordinal));
        Assert.DoesNotContain(app.Logs, line => line.Contains("calls are at", StringComparison.Ordinal));
    }

    [Fact]
    public async Task An_unknown_group_is_refused_by_name()
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync(Dex());
        var handler = world.StartHandlerAsync(Scripted.CountAsync, "group=blend", settings: Dex());
        Assert.Contains(
            "no group 'blend'",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => handler)).Message
        );

        foreach (var route in new[] { "events", "events/stream", "events/export", "watch" })
        {
            var refusal = await app.GetAsync($"v1/{route}?group=blend", HttpStatusCode.BadRequest);
            Assert.Equal("there is no group 'blend', only dex", refusal.Text("error"));
        }
    }
}
