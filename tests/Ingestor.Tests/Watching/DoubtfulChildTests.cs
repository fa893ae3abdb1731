using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Faults;
using Ingestor.Tests.Stats;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Watching.GroupWorld;

namespace Ingestor.Tests.Watching;

/// <summary>Children that turn out to be older than their creation event, to be none, or to be more than one.</summary>
public class DoubtfulChildTests
{
    [Theory]
    [InlineData("an admin's start")]
    [InlineData("a backfill")]
    [InlineData("an earlier event")]
    public async Task What_was_assumed_of_a_child_is_fetched_once_there_is_word_that_it_is_older(string word)
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync(Dex());
        world.Chain.Close(SimEvent.Named(Factory.Id, "deploy", Val.Struct(("pair", Val.Address(A)))));
        world.Swap(A);
        await app.CatchUpAsync();
        world.Chain.Close(Factory.Creation(A));
        world.Swap(A);
        await app.CatchUpAsync();
        Assert.Single(await app.IdsAsync($"contract_id={A}"));

        if (word == "an admin's start")
        {
            await app.WatchAsync(A, new { from_ledger = 1 });
        }
        else if (word == "a backfill")
        {
            var backfill = new
            {
                from_ledger = 1,
                to_ledger = 5,
                contract_ids = new[] { A },
            };
            await app.PostAsync("v1/admin/backfill", backfill, HttpStatusCode.Accepted);
        }
        else
        {
            app = await world.StartAppAsync(Dex(("FACTORIES__dex__TOPICS", "deploy")));
        }

        await app.CatchUpAsync();
        await world.AssertGroupAsync(app, [Factory.Id, A]);
        await Oracle.CheckCountsAsync(app);
    }

    [Fact]
    public async Task Stats_count_the_past_of_a_child_that_turns_out_older_while_a_repair_is_unfinished()
    {
        await using var world = await StartAsync();
        world.Chain.SetPace(TimeSpan.FromDays(1));
        world.Swap(A, Factory.Id);
        var app = await world.StartAppAsync(StatsQuestion.SummarizeEarly, null, Dex());
        await app.CatchUpAsync();
        world.Chain.Close(Factory.Creation(A));
        world.CloseThrough(16, every: 1, A);
        var hidden = world.Swap(A);
        world.Node.Omit = e => e.Ledger == hidden;
        await app.CatchUpAsync();
        Assert.Empty(await app.IdsAsync($"contract_id={A}&to_ledger=2"));
        world.Node.Omit = null;

        var doomed = await Instance.StartAsync(world, StatsQuestion.SummarizeEarly, Dex());
        doomed.CrashAt(request => request.IsWrite && request.Rows is [{ PartitionKey: "repair" }], afterItLands: true);
        await doomed.TryAsync("audit", new { from_ledger = hidden, to_ledger = hidden });
        Assert.True(doomed.IsDead);
        await app.WatchAsync(A, new { from_ledger = 1 });
        await app.CatchUpAsync();

        await world.AssertGroupAsync(app, [Factory.Id, A]);
        await new StatsQuestion("day").CheckAsync(app, await StatsQuestion.EventsOfAsync(app));
    }

    [Fact]
    public async Task A_token_that_a_wrong_path_took_for_a_child_is_not_vouched_for_until_it_is_fetched()
    {
        await using var world = await StartAsync();
        world.Swap(SimFactory.Token);
        var app = await world.IngestAsync(Dex(("FACTORIES__dex__CHILD", "value.token_0")));
        world.Chain.Close(Factory.Create(Child(0)));
        await app.CatchUpAsync();

        app = await world.IngestAsync(Dex());
        await world.AssertGroupAsync(app, [Factory.Id, Child(0)]);
        Assert.Equal("1-2 not_watched", await app.GapsAsync($"contract_id={SimFactory.Token}"));

        app = await world.IngestAsync(Dex(("CONTRACT_IDS", SimFactory.Token)));
        Assert.Single(await app.IdsAsync($"contract_id={SimFactory.Token}"));
        Assert.Equal("", await app.GapsAsync($"contract_id={SimFactory.Token}"));
    }

    [Fact]
    public async Task An_unreadable_ledger_needs_all_its_children_named_and_leaves_with_its_factory()
    {
        await using var world = await StartAsync();
        var older = Factory with { Id = C };
        var odd = Factory.Creation(A) with { Value = Val.Void };
        var ledger = world.Chain.Close(odd, odd);
        world.Chain.Close(odd with { ContractId = older.Id });
        var app = await world.IngestAsync(Following("dex", Factory, older));

        await app.WatchAsync(A, new { from_ledger = ledger, group = "dex" });
        Assert.Equal("2-3", (await app.CatchUpAsync()).Group().Ranges("unreadable"));
        await app.WatchAsync(B, new { from_ledger = ledger, group = "dex" });
        Assert.Equal("3-3", (await app.CatchUpAsync()).Group().Ranges("unreadable"));

        await world.AssertGroupAsync(await world.IngestAsync(Dex()), [Factory.Id]);
    }

    [Fact]
    public async Task Readable_creations_do_not_keep_the_group_pending_for_one_that_keeps_failing()
    {
        await using var world = await StartAsync();
        var factory = Factory with { Protocol = Protocol.DeFindex };
        var app = await world.IngestAsync(Following("dex", factory));
        var hash = world.Chain.Events(world.Chain.Close(factory.Create(A)))[0].TxHash;
        world
            .Node.FaultsOf("getTransaction")
            .Enqueue(RpcFault.InternalServerError, int.MaxValue, request => $"{request}".Contains(hash));

        for (var number = 0; number < 4; number++)
        {
            await app.TickAsync();
            world.Chain.Close(factory.Create(Child(number)));
            world.Clock.Skip(TimeSpan.FromSeconds(31));
        }

        var group = (await app.CatchUpAsync()).Group();
        Assert.Equal(("2-2", 4), (group.Ranges("unreadable"), group.Number("children")));
    }

    [Fact]
    public async Task A_failed_backfill_from_before_the_start_loses_no_child_and_a_lower_start_takes_the_children_along()
    {
        await using var world = await StartAsync();
        world.Node.OldestLedger = world.Chain.AdvanceTo(10);
        world.Chain.Close(Factory.Create(Child(0)));
        var app = await world.IngestAsync(Dex());

        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 5 }, HttpStatusCode.Accepted);
        await app.CatchUpAsync();
        Assert.Equal("", await app.GapsAsync("group=dex&from_ledger=10"));

        world.Node.OldestLedger = 1;
        await app.WatchAsync(Factory.Id, new { from_ledger = 1 });
        await app.CatchUpAsync();
        await world.AssertGroupAsync(app, [Factory.Id, Child(0)]);
    }
}
