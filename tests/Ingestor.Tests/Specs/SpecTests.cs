using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>Which spec names which event.</summary>
public sealed class SpecTests
{
    [Fact]
    public async Task Events_keep_the_spec_of_their_time_also_within_a_ledger_and_on_every_instance()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A));
        var (app, other) = (await world.IngestAsync(), await world.StartAppAsync());
        await AssertNamesAsync(app, other, "One");

        var upgraded = world.Chain.Close(Tick(A), world.Chain.Contracts.Upgrade(A, Wasm("Two")), Tick(A));
        world.Chain.Close(Tick(A), SimEvent.Named(A, "tick", Val.Symbol("of another type")));

        await AssertNamesAsync(app, other, "One One - Two Two -");
        AssertJson(
            """{"event":"Two","fields":{"count":7}}""",
            (await other.GetAsync("v1/events")).Items("data")[1]["spec"]
        );
        var specs = (await other.GetAsync($"v1/contracts/{A}")).Items("specs");
        Assert.Equal(
            [$"{Wasm("One").WasmHash}  One", $"{Wasm("Two").WasmHash} {upgraded} Two"],
            specs.Select(spec => $"{spec["wasm_hash"]} {spec["from_ledger"]} {spec["events"]![0]!["name"]}")
        );
    }

    [Fact]
    public async Task What_the_old_code_emits_after_it_has_upgraded_itself_is_named_by_the_old_spec()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(
            A,
            Executable.FromSpec(new SpecBuilder().Event("Upgraded", ["upgraded"], [], [("version", SpecType.U32)]))
        );
        var upgraded = SimEvent.Named(A, "upgraded", Val.U32(2));
        world.Chain.Close(
            new SimTransaction(world.Chain.Contracts.Upgrade(A, Wasm("Two")), upgraded, Tick(A)),
            new SimTransaction(Tick(A), upgraded)
        );
        var app = await world.StartAppAsync();

        await AssertNamesAsync(app, app, "- Upgraded Two Two -");
    }

    [Theory]
    [InlineData(null, "- - One - Two - Three")]
    [InlineData("tick", "- One Two Three")]
    public async Task Upgrades_in_history_count_also_when_the_topic_filters_drop_them(string? filters, string names)
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Executable.FromSpec(new SpecBuilder().Function("tick", null)));
        world.Chain.Close(Tick(A));
        foreach (var name in new[] { "One", "Two", "Three" })
        {
            world.Chain.Close(world.Chain.Contracts.Upgrade(A, Wasm(name)), Tick(A));
        }

        var app = await world.IngestAsync(("TOPIC_FILTERS", filters));
        await AssertNamesAsync(app, app, names);

        world.Chain.Close(Tick(A), world.Chain.Contracts.Upgrade(A, Wasm("Four")), Tick(A));
        await AssertNamesAsync(app, app, names + (filters is null ? " Three - Four" : " Three Four"));
    }

    [Fact]
    public async Task A_backfill_and_an_audit_bring_their_upgrades_along()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A), world.Chain.Contracts.Upgrade(A, Wasm("Two")), Tick(A));
        var start = world.Chain.Close(Tick(A));
        world.Chain.Close(world.Chain.Contracts.Upgrade(A, Wasm("Three")), Tick(A));
        world.Node.Omit = e => e.Type == "system";
        var app = await world.IngestAsync(("START_LEDGER", $"{start}"));
        await AssertNamesAsync(app, app, "Three Three");

        world.Node.Omit = null;
        await app.PostAsync("v1/admin/audit", new { from_ledger = start, to_ledger = start + 1 });
        await AssertNamesAsync(app, app, "Two - Three");

        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = start }, HttpStatusCode.Accepted);
        await AssertNamesAsync(app, app, "One - Two Two - Three");
    }

    [Fact]
    public async Task A_backfill_under_topic_filters_gets_its_upgrades_from_the_node()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A));
        world.Chain.Close(world.Chain.Contracts.Upgrade(A, Wasm("Two")));
        var start = world.Chain.Close(Tick(A));
        var app = await world.IngestAsync(("START_LEDGER", $"{start}"), ("TOPIC_FILTERS", "tick"));
        await AssertNamesAsync(app, app, "Two");

        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = start }, HttpStatusCode.Accepted);
        await AssertNamesAsync(app, app, "One Two");
    }

    [Fact]
    public async Task A_watched_contract_has_its_spec_without_events_and_one_deployed_later_with_its_first()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        var app = await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"));
        await SettleAsync(app);
        Assert.Single((await app.GetAsync($"v1/contracts/{A}")).Items("specs"));
        Assert.Empty((await app.GetAsync($"v1/contracts/{B}")).Items("specs"));

        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(B, Wasm("Two"))));

        await AssertNamesAsync(app, app, "Two");
    }

    [Fact]
    public async Task A_changed_external_reference_is_found_without_an_event()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.SetReference(B, "current", Wasm("One"));
        world.Chain.Contracts.Deploy(A, Executable.ExternalRef(B, "current"));
        world.Chain.Close(Tick(A));
        var app = await world.IngestAsync();
        await AssertNamesAsync(app, app, "One");

        world.Chain.Contracts.SetReference(B, "current", Wasm("Two"));
        world.Chain.Close(Tick(A));
        world.Chain.Close(Tick(A));

        // Nothing tells where in its ledger the reference changed.
        await AssertNamesAsync(app, app, "One - Two");
    }

    [Fact]
    public async Task Events_of_a_Wasm_that_no_node_has_are_not_named_by_the_next()
    {
        await using var world = await StartAsync();
        var lost = Val.Vec(Val.Symbol("Wasm"), Val.Bytes(new byte[32]));
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        var upgrade = world.Chain.Contracts.Upgrade(A, Wasm("Two"));
        world.Chain.Close(Tick(A), upgrade with { Topics = [upgrade.Topics[0], lost, upgrade.Topics[2]] }, Tick(A));
        var app = await world.IngestAsync();

        await AssertNamesAsync(app, app, "- - Two");
        Assert.Equal(
            [true, false],
            (await app.GetAsync($"v1/contracts/{A}")).Items("specs").Select(spec => spec["events"] is null)
        );
    }

    [Fact]
    public async Task A_map_may_leave_out_any_field_that_can_be_void_and_no_other()
    {
        var spec = new SpecBuilder()
            .Struct("Inner", ("any", SpecType.Any), ("id", SpecType.U32))
            .Event(
                "Noted",
                ["noted"],
                [],
                [
                    ("any", SpecType.Any),
                    ("inner", SpecType.Named("Inner")),
                    ("unit", SpecType.Void),
                    ("none", SpecType.Tuple()),
                ],
                SpecDataFormat.Map
            )
            .Event("Foreign", ["foreign"], [], [("order", SpecType.Named("Undeclared"))], SpecDataFormat.Map);
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Executable.FromSpec(spec));
        world.Chain.Close(
            SimEvent.Named(A, "noted", Val.Struct(("inner", Val.Struct(("id", Val.U32(1)))))),
            SimEvent.Named(A, "noted", Val.Struct(("any", Val.U32(1)))),
            SimEvent.Named(A, "foreign", Val.Struct())
        );
        var app = await world.StartAppAsync();

        await AssertNamesAsync(app, app, "Noted - -");
        AssertJson(
            """{"any":null,"inner":{"id":1},"unit":null,"none":null}""",
            (await app.GetAsync("v1/events?order=asc")).Items("data")[0]["spec"]!["fields"]
        );
    }

    [Fact]
    public async Task Every_recorded_spec_is_fetched_and_names_its_events()
    {
        var (from, to) = (Val.Address(Addresses.Account(1)), Val.Address(Addresses.Account(2)));
        var samples = new Dictionary<string, (Val[] Topics, Val Value, string Name, int Declared)>
        {
            ["custom-types"] = ([Val.Symbol("auth")], Val.Symbol("hello"), "AuthEvent", 3),
            ["events"] = ([Val.Symbol("COUNTER"), Val.Symbol("increment")], Val.U32(1), "IncrementEvent", 1),
            ["stellar-asset-spec"] = (
                [Val.Symbol("transfer"), from, to, Val.String("native")],
                Val.I128(5),
                "Transfer",
                8
            ),
            ["token"] = ([Val.Symbol("transfer"), from, to], Val.I128(5), "TransferWithAmountOnly", 8),
            ["token-no-event-specs"] = ([Val.Symbol("transfer"), from, to], Val.I128(5), "transfer", 0),
        };
        var files = Directory
            .GetFiles(Repository.Recorded("specs"))
            .ToDictionary(path => Path.GetFileName(path).Split('.')[0], File.ReadAllText);
        Assert.Equal(samples.Keys.Order(), files.Keys.Order());

        await using var world = await StartAsync();
        foreach (var (file, sample) in samples)
        {
            var contract = world.Chain.Contracts.Deploy(
                Addresses.Contract(file),
                Executable.FromSpec(Convert.FromBase64String(files[file]))
            );
            world.Chain.Close(new SimEvent(contract, sample.Topics, sample.Value));
        }

        var app = await world.IngestAsync();
        await AssertNamesAsync(app, app, string.Join(' ', samples.Values.Select(sample => sample.Name)));
        foreach (var (file, sample) in samples)
        {
            Assert.Equal(
                sample.Declared,
                (await app.GetAsync($"v1/contracts/{Addresses.Contract(file)}"))
                    .Items("specs")
                    .Single()
                    .Items("events")
                    .Count
            );
        }
    }
}
