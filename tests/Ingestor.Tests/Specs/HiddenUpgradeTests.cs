using System.Net;
using Ingestor.Archive;
using Ingestor.Ingestion;
using Ingestor.Simulation;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>
/// An upgrade that the archive does not see at once, or ever, must not leave an event with a wrong name.
/// </summary>
public sealed class HiddenUpgradeTests
{
    [Theory]
    [InlineData(null, false)]
    [InlineData(null, true)]
    [InlineData("tick", false)]
    [InlineData("tick", true)]
    public async Task Stale_entries_name_nothing_by_the_old_spec(string? filters, bool hidesIt)
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("TOPIC_FILTERS", filters));
        var upgrade = filters is null ? " -" : "";

        world.Node.EntriesFrozenAt = world.Chain.Latest;
        world.Node.HidesFrozenEntries = hidesIt;
        world.Chain.Close(Tick(A), Upgrade(world, "Two"), Tick(A));
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, await world.StartAppAsync(), $"One One{upgrade} - -");

        world.Node.EntriesFrozenAt = null;
        await AssertNamesAsync(app, app, $"One One{upgrade} Two Two");
    }

    [Theory]
    [InlineData(null)]
    [InlineData("tick")]
    public async Task All_that_is_held_after_a_gap_with_an_upgrade_has_the_new_spec(string? filters)
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("TOPIC_FILTERS", filters));
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One One");

        var afterGap = CloseGap(world, Upgrade(world, "Two"));
        world.Chain.Close(Tick(A));
        world.Chain.Contracts.WriteInstance(A);
        world.Chain.Close(Tick(A));

        await AssertNamesAsync(app, app, "One One Two Two");
        var specs = (await app.GetAsync($"v1/contracts/{A}")).Items("specs");
        Assert.Equal([null, $"{afterGap}"], specs.Select(spec => spec["from_ledger"]?.ToString()));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("tick")]
    public async Task Nothing_after_a_gap_has_the_old_spec_if_no_node_has_the_instance(string? filters)
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("TOPIC_FILTERS", filters));
        CloseGap(world, Upgrade(world, "Two"));
        world.Chain.Close(Tick(A));
        world.Chain.Contracts.EvictInstance(A);

        // A new spec makes the archive store how far it has looked contracts up.
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(B, Wasm("Other"))));

        await AssertNamesAsync(app, app, "One - Other");
    }

    [Fact]
    public async Task Upgrades_are_found_under_topic_filters_if_no_node_has_the_instance()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("TOPIC_FILTERS", "tick"));
        var names = "One";
        foreach (var name in new[] { "Two", "Three" })
        {
            world.Chain.Close(Upgrade(world, name));
            world.Chain.CloseEmpty(2);
            await AssertNamesAsync(app, app, names);

            world.Chain.Close(Tick(A));
            world.Chain.Contracts.EvictInstance(A);
            names += $" {name}";
            await AssertNamesAsync(app, app, names);
        }
    }

    [Theory]
    [InlineData(RpcVersion.V28)]
    [InlineData(RpcVersion.V23)]
    public async Task No_spec_comes_from_a_node_on_a_reset_chain(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        world.Chain.CloseEmpty(5);
        await IngestWithoutSpecsAsync(await world.StartAppAsync());
        var reset = new SimChain(start: SimChain.DefaultStart.AddDays(30));
        reset.Close(Tick(reset.Contracts.Deploy(A, Wasm("Other"))));
        reset.CloseEmpty(10);
        var stranger = world.Own(await SimNode.StartAsync(reset, version));

        var app = await world.StartAppAsync(("STELLAR_RPC_URL", $"{stranger.Url},{world.Node.Url}"));

        await AssertNamesAsync(app, app, "One");
    }

    [Fact]
    public async Task Events_between_two_gaps_have_no_name_if_either_may_hold_the_upgrade()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world);
        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        CloseGap(world, Upgrade(world, "Two"));
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One -");

        CloseGap(world);
        world.Chain.Contracts.WriteInstance(A);
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One - -");

        world.Node.FaultsOf(Method).Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(3));
        await AssertNamesAsync(app, app, "One - Two");
    }

    [Fact]
    public async Task A_gap_without_an_upgrade_costs_no_name()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world);
        CloseGap(world);
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One One");

        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, await world.StartAppAsync(), "One One One");
    }

    [Theory]
    [InlineData(true, "One Two")]
    [InlineData(false, "- Two")]
    public async Task An_upgrade_between_a_backfill_and_the_start_counts(bool nodeHasIt, string names)
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        var early = world.Chain.Close(Tick(A));
        world.Chain.CloseEmpty(2);
        world.Chain.Close(Upgrade(world, "Two"));
        world.Chain.CloseEmpty(2);
        var start = world.Chain.Close(Tick(A));
        var app = await world.IngestAsync(("START_LEDGER", $"{start}"));
        await AssertNamesAsync(app, app, "Two");

        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = early }, HttpStatusCode.Accepted);
        await IngestWithoutSpecsAsync(app);
        world.Node.OldestLedger = nodeHasIt ? 1 : start;

        await AssertNamesAsync(app, app, names);
    }

    [Fact]
    public async Task An_upgrade_beyond_the_frontier_does_not_rename_what_is_before_it()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A));
        var app = await world.StartAppAsync();
        var commit = await app.Services.GetRequiredService<Ingester>().TickAsync(default);
        world.Chain.CloseEmpty(3);
        world.Chain.Close(Upgrade(world, "Two"), Tick(A));

        app.Services.GetRequiredService<Ingestor.Specs.SpecFollower>().Wake(commit);
        await SettleAsync(app);

        Assert.Equal("One", await NamesAsync(app));
        await AssertNamesAsync(app, app, "One - Two");
    }

    [Fact]
    public async Task An_upgrade_there_and_back_is_found_under_topic_filters()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("TOPIC_FILTERS", "tick"));
        world.Chain.Close(Upgrade(world, "Two"), Tick(A));
        world.Chain.Close(Upgrade(world, "One"), Tick(A));

        await AssertNamesAsync(app, app, "One Two One");
    }

    [Fact]
    public async Task An_upgrade_while_the_contract_is_quiet_is_found_under_topic_filters()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("TOPIC_FILTERS", "tick"));
        world.Chain.Close(Upgrade(world, "Two"));
        world.Chain.CloseEmpty(3);
        await AssertNamesAsync(app, app, "One");

        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One Two");
    }

    [Fact]
    public async Task Filtered_history_that_no_node_has_is_unnamed_until_its_upgrades_are_stored()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        world.Chain.Close(Upgrade(world, "Two"));
        var oldest = world.Chain.Close(Tick(A));
        world.Chain.Contracts.WriteInstance(A);
        world.Chain.Close(Tick(A));
        var app = await world.StartAppAsync(("TOPIC_FILTERS", "tick"));
        await IngestWithoutSpecsAsync(app);
        world.Node.OldestLedger = oldest;
        await AssertNamesAsync(app, app, "- Two Two");
        await app.DisposeAsync();

        world.Node.OldestLedger = 1;
        app = await world.StartAppAsync(("TOPIC_FILTERS", "tick;executable_update,*,*"));
        await AssertNamesAsync(app, app, "One - Two Two");
    }

    [Fact]
    public async Task An_upgrade_to_a_Wasm_that_no_node_has_ends_the_old_spec()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world);
        world.Chain.Close(new SimTransaction(Upgrade(world, "Two"), Tick(A)), new SimTransaction(Tick(A)));
        world.Chain.Contracts.Evict(Wasm("Two"));

        await AssertNamesAsync(app, app, "One - - -");
    }

    [Theory]
    [InlineData(null)]
    [InlineData("none")]
    public async Task An_upgrade_counts_before_the_specs_are_looked_at(string? indexes)
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world, ("INDEXES", indexes));
        world.Chain.Close(Tick(A), Upgrade(world, "Two"));
        world.Chain.Close(Tick(A));
        world.Chain.Close(Upgrade(world, "One"), Tick(A));
        await IngestWithoutSpecsAsync(app);

        var ticks = await app.WalkAsync("v1/events?order=asc&name=tick&limit=1");
        Assert.Equal(["One", "One", null, "One"], ticks.Select(e => e["spec"]?.Text("event")));
    }

    [Fact]
    public async Task A_reference_that_changes_after_a_gap_does_not_name_what_is_before_the_change()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.SetReference(B, "current", Wasm("One"));
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Executable.ExternalRef(B, "current"))));
        var app = await world.StartAppAsync();
        await AssertNamesAsync(app, app, "One");

        CloseGap(world);
        world.Chain.Close(Tick(A));
        world.Chain.Contracts.SetReference(B, "current", Wasm("Two"));
        world.Chain.CloseEmpty(1);
        world.Chain.Close(Tick(A));
        world.Chain.Contracts.WriteInstance(A);
        world.Chain.Close(Tick(A));

        await AssertNamesAsync(app, app, "One - Two Two");
    }

    [Fact]
    public async Task An_upgrade_to_a_reference_is_not_given_a_later_target()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world);
        world.Chain.Contracts.SetReference(B, "current", Wasm("Two"));
        world.Chain.Close(world.Chain.Contracts.Upgrade(A, Executable.ExternalRef(B, "current")), Tick(A));
        world.Chain.Contracts.SetReference(B, "current", Wasm("Three"));
        world.Chain.CloseEmpty(1);
        world.Chain.Close(Tick(A));

        await AssertNamesAsync(app, app, "One - - Three");
        Assert.Equal(2, (await app.GetAsync($"v1/contracts/{A}")).Items("specs").Count);
    }

    [Fact]
    public async Task An_event_in_the_upgrading_call_has_no_name_if_the_two_specs_disagree_on_a_field()
    {
        static Executable Swapping(string first, string second) =>
            Executable.FromSpec(
                new SpecBuilder().Event(
                    "Swap",
                    ["swap"],
                    [],
                    [(first, SpecType.U32), (second, SpecType.U32)],
                    SpecDataFormat.Vec
                )
            );

        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Swapping("paid", "received"));
        var swap = SimEvent.Named(A, "swap", Val.Vec(Val.U32(1), Val.U32(2)));
        var upgrade = world.Chain.Contracts.Upgrade(A, Swapping("received", "paid"));
        world.Chain.Close(new SimTransaction(swap, upgrade, swap), new SimTransaction(swap));
        var app = await world.IngestAsync();
        await SettleAsync(app);

        var swaps = await app.WalkAsync("v1/events?order=asc&name=swap");
        Assert.Equal([1, null, 2], swaps.Select(e => (int?)e["spec"]?["fields"]?["paid"]));
    }

    [Fact]
    public async Task A_mark_that_an_older_release_put_too_late_holds_from_the_end_of_the_gap()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world);
        CloseGap(world, Upgrade(world, "Two"));
        world.Chain.Close(Tick(A));
        var written = world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One Two Two");

        await ReplaceMarksAsync(app, marks => [marks[0], marks[^1] with { At = EventId.EndOf(written) }]);

        Assert.Equal("One Two Two", await NamesAsync(await world.StartAppAsync()));
    }

    [Fact]
    public async Task A_stale_mark_that_an_older_release_stored_is_passed_over()
    {
        await using var world = await StartAsync();
        var app = await IngestOneAsync(world);
        var upgraded = world.Chain.Close(Upgrade(world, "Two"));
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One - Two");

        await ReplaceMarksAsync(app, marks => [.. marks, marks[0] with { At = EventId.EndOf(upgraded) }]);

        Assert.Equal("One - Two", await NamesAsync(await world.StartAppAsync()));
    }

    private static SimEvent Upgrade(World world, string name) => world.Chain.Contracts.Upgrade(A, Wasm(name));

    /// <summary>Closes ledgers that the node no longer has, and returns the first that it does.</summary>
    private static uint CloseGap(World world, params SimEvent[] lost)
    {
        world.Chain.Close(lost);
        world.Chain.CloseEmpty(3);
        return world.Node.OldestLedger = world.Chain.Latest;
    }

    /// <summary>Makes an archive with one named event of A.</summary>
    private static async Task<TestApp> IngestOneAsync(World world, params (string Name, string? Value)[] settings)
    {
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var app = await world.StartAppAsync(settings);
        await AssertNamesAsync(app, app, "One");
        return app;
    }

    private static async Task IngestWithoutSpecsAsync(TestApp app) =>
        await app.Services.GetRequiredService<Ingester>().TickAsync(default);

    private static async Task ReplaceMarksAsync(TestApp app, Func<IReadOnlyList<WasmMark>, WasmMark[]> change)
    {
        var commit = await app.Services.GetRequiredService<ArchiveStore>().Commits.ReadFreshAsync(default);
        Assert.True(StrKey.TryParseContractLoosely(A, out var contract));
        var store = app.Services.GetRequiredService<SpecStore>();
        await store.ChangeAllAsync(
            commit,
            [contract],
            (_, history) => new(change(history.Marks)),
            NullLogger.Instance,
            default
        );
    }
}
