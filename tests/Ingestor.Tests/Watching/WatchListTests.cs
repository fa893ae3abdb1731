using System.Net;
using Ingestor.Functions.Hosting;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Watching.GroupWorld;

namespace Ingestor.Tests.Watching;

/// <summary>An admin's changes to the watch list, and the settings of groups.</summary>
public class WatchListTests
{
    [Fact]
    public async Task A_contract_is_added_and_dropped_on_one_instance_and_fetched_by_another()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A, B, C);
        world.Chain.Close(new SimTransaction { Call = new(B, "deposit") });
        var poller = await world.IngestAsync(("CONTRACT_IDS", A), CallWorld.Tracking);
        var admin = await world.StartAppAsync(("CONTRACT_IDS", A));

        AssertJson(
            $$"""{"contract_id":"{{B}}","source":"admin","group":null,"from_ledger":null,"factory":null}""",
            await admin.WatchAsync(B)
        );
        Assert.Equal(12, (await admin.WatchAsync($"{C}?from_ledger=12")).Number("from_ledger"));
        Assert.Equal("12-21 pending", await poller.GapsAsync($"contract_id={C}"));
        await poller.CatchUpAsync();
        await poller.CatchUpCallsAsync();

        Assert.Equal(world.Chain.Events().Of(B).Ids(), await admin.IdsAsync($"contract_id={B}"));
        Assert.Equal(world.Chain.Events(12).Of(C).Ids(), await admin.IdsAsync($"contract_id={C}"));
        Assert.Single(await poller.WalkAsync($"v1/calls/{B}"));
        Assert.Equal(
            ["admin 1", "admin 12", "settings 1"],
            (await admin.WalkAsync("v1/watch")).Select(item => $"{item["source"]} {item["from_ledger"]}").Order()
        );

        await admin.UnwatchAsync(B);
        world.CloseThrough(30, every: 5, A, B, C);
        await poller.CatchUpAsync();
        Assert.Equal(world.Chain.Events(to: 21).Of(B).Ids(), await admin.IdsAsync($"contract_id={B}"));
        Assert.Equal("22-30 not_watched", await admin.GapsAsync($"contract_id={B}"));
        await admin.UnwatchAsync(B, HttpStatusCode.NotFound);

        await admin.WatchAsync(B, new { from_ledger = 26 });
        await poller.CatchUpAsync();
        Assert.Equal("22-25 not_watched", await admin.GapsAsync($"contract_id={B}"));
    }

    [Fact]
    public async Task Contracts_that_are_added_at_once_before_the_first_tick_are_all_kept()
    {
        await using var world = await StartAsync();
        world.Swap(Children(30));
        TestApp[] apps = [await world.StartAppAsync(Dex()), await world.StartAppAsync(Dex())];

        await Task.WhenAll(
            apps.Select(
                async (app, half) =>
                {
                    foreach (var contract in Children(30).Skip(half * 15).Take(15))
                    {
                        await app.WatchAsync(contract, new { group = "dex" });
                    }
                }
            )
        );
        await apps[0].CatchUpAsync();

        await world.AssertGroupAsync(apps[1], Children(30));
    }

    [Fact]
    public async Task A_change_that_cannot_be_made_says_why()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        var app = await world.IngestAsync(Dex());

        (string Path, string? Body, string Error)[] wrong =
        [
            (Addresses.Account(1), null, "invalid contract_id format"),
            (A, """{"group":"blend"}""", "there is no group 'blend', only dex"),
            (A, """{"from":1}""", "the body has the unknown member 'from'"),
            (A, """{"from_ledger":"soon"}""", "from_ledger"),
            ($"{A}?start=1", null, "'start' is no parameter of this route"),
        ];
        foreach (var (path, body, error) in wrong)
        {
            Assert.Contains(error, (await app.WatchAsync(path, body, HttpStatusCode.BadRequest)).Text("error"));
        }

        Assert.Contains(
            "the settings name",
            (await app.UnwatchAsync(Factory.Id, HttpStatusCode.Conflict)).Text("error")
        );
        Assert.Contains("a factory's child", (await app.UnwatchAsync(Child(0), HttpStatusCode.Conflict)).Text("error"));
        using var keyless = await app.SendAsync(HttpMethod.Put, $"v1/admin/watch/{A}", key: null);
        Assert.Equal(HttpStatusCode.Unauthorized, keyless.StatusCode);
        Assert.Empty(await app.WalkAsync("v1/watch?source=admin"));
    }

    [Theory]
    [InlineData("FACTORIES__dex__CONTRACT_IDS", "CABC", "a contract id is a strkey")]
    [InlineData("FACTORIES__dex__CONTRACT_IDS", null, "it is not set")]
    [InlineData("FACTORIES__dex__TOPICS", null, "it is not set")]
    [InlineData("FACTORIES__dex__TOPICS", "a,**,b", "**")]
    [InlineData("FACTORIES__dex__CHILD", "value..pair", "is no path")]
    [InlineData("FACTORIES__dex__CHILDREN", "value", "there is no such setting")]
    [InlineData("WEBHOOKS__hook__FILTER", "group=blend", "there is no group 'blend', only dex")]
    public void A_wrong_setting_is_refused_by_name(string name, string? value, string problem)
    {
        var settings = Dex(("STELLAR_RPC_URL", "http://127.0.0.1:1")).ToDictionary();
        settings[name] = value;

        var refusal = Assert.Throws<SettingsException>(() =>
            AppSettings.Read(TestApp.ReaderOf(settings), underFunctionsHost: false)
        );

        Assert.Contains(refusal.Message.Split('\n'), line => line.Contains(name) && line.Contains(problem));
    }
}
