using System.Net;
using Azure.Data.Tables;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Formats;
using Ingestor.Tests.History;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Watching.GroupWorld;

namespace Ingestor.Tests.Watching;

/// <summary>Children that are found behind the frontier, and what many of them cost.</summary>
public class GroupHistoryTests
{
    [Fact]
    public async Task A_gap_makes_the_group_incomplete_to_the_tip_and_its_children_come_when_it_closes()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        var app = await world.IngestAsync(Dex());
        world.Chain.Close(Factory.Create(Child(1)));
        world.Node.OldestLedger = world.Chain.AdvanceTo(10);
        world.Chain.Close(Factory.Create(Child(2)));
        world.Swap(Children(3));

        await app.CatchUpAsync();
        Assert.Equal("3-12 unavailable", await app.GapsAsync());
        Assert.Equal("10-12 unavailable", await app.GapsAsync("group=dex&from_ledger=10"));
        Assert.Equal("", await app.GapsAsync($"contract_id={Child(0)}&from_ledger=10"));

        world.Node.OldestLedger = 1;
        await app.CatchUpAsync();
        await world.AssertGroupAsync(app, [Factory.Id, .. Children(3)]);
    }

    [Fact]
    public async Task A_late_start_is_warned_of_until_a_backfill_of_the_factory_has_found_the_older_children()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        world.Chain.AdvanceTo(10);
        world.Chain.Close(Factory.Create(Child(1)));
        world.Swap(Children(2));
        var app = await world.IngestAsync(Dex(("START_LEDGER", "10")));

        var page = await app.GetAsync("v1/events?group=dex");
        Assert.True(page.Flag("complete"));
        Assert.Contains("created from ledger 10 on, and may miss older ones", (string)page.Items("warnings").Single()!);
        foreach (var route in new[] { "stream", "export" })
        {
            using var response = await app.Http.GetAsync($"v1/events/{route}?group=dex&from_ledger=10&to_ledger=12");
            Assert.Contains("may miss older ones", response.Headers.GetValues("X-Warnings").Single());
        }

        var backfill = new
        {
            from_ledger = 1,
            to_ledger = 9,
            contract_ids = new[] { Factory.Id },
        };
        await app.PostAsync("v1/admin/backfill", backfill, HttpStatusCode.Accepted);
        Assert.Equal("1-12 pending", await app.GapsAsync());
        await app.CatchUpAsync();

        await world.AssertGroupAsync(app, [Factory.Id, .. Children(2)]);
        Assert.Empty((await app.GetAsync("v1/events?group=dex")).Items("warnings"));
    }

    [Fact]
    public async Task Children_are_found_in_what_was_held_before_the_group_and_in_what_an_audit_adds()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        var hidden = world.Chain.Close(Factory.Create(Child(1)));
        world.Swap(Children(2));
        world.Node.Omit = e => e.Ledger == hidden;
        await (await world.IngestAsync(("CONTRACT_IDS", Factory.Id))).DisposeAsync();

        var app = await world.IngestAsync(Dex());
        Assert.Equal(1, (await app.StatusAsync()).Group().Number("children"));

        world.Node.Omit = null;
        await app.PostAsync("v1/admin/audit", new { from_ledger = 1, to_ledger = 4 });
        Assert.Equal("3-4 pending", await app.GapsAsync());
        await app.CatchUpAsync();
        await world.AssertGroupAsync(app, [Factory.Id, .. Children(2)]);
    }

    [Fact]
    public async Task A_factory_that_leaves_the_settings_takes_its_children_along_and_brings_them_back()
    {
        await using var world = await StartAsync();
        var second = Factory with { Id = A };
        world.Chain.Close(Factory.Create(Child(0)), second.Create(Child(1)));
        await (await world.IngestAsync(Following("dex", Factory, second))).DisposeAsync();
        world.Chain.Close(second.Create(Child(2)));
        world.Swap(Children(3));

        var app = await world.IngestAsync(Dex());
        await world.AssertGroupAsync(app, [Factory.Id, Child(0)]);
        await app.DisposeAsync();

        app = await world.IngestAsync(Following("dex", Factory, second));
        await world.AssertGroupAsync(app, [Factory.Id, A, .. Children(3)]);
    }

    [Theory]
    [InlineData(Protocol.Soroswap)]
    [InlineData(Protocol.DeFindex)]
    public async Task A_lake_is_read_once_for_the_factory_and_once_for_all_children(Protocol protocol)
    {
        await using var world = await StartAsync();
        var factory = Factory with { Protocol = protocol };
        var creations = new List<uint>();
        for (var number = 0; number < 8; number++)
        {
            world.Chain.CloseEmpty(40);
            creations.Add(world.Chain.Close(factory.Create(Child(number))));
            world.Chain.Close(new SimTransaction { Call = new(Child(0), "deposit") });
            world.Swap(Children(number + 1));
        }

        world.Node.OldestLedger = world.Chain.Latest - 20;
        var lake = world.Own(await SimLake.StartAsync(world.Chain));
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartAppAsync([
            .. Following("dex", factory),
            .. receiver.Settings("hook", filter: "group=dex"),
            ("HISTORY_URL", lake.Url),
            ("START_LEDGER", "soroban"),
            CallWorld.Tracking,
        ]);
        await EventuallyAsync(async () => (await app.TickAsync()).Group().Flag("complete"), "the group is complete");
        await app.SettleHistoryAsync();
        await app.SettleAsync("hook");
        await app.CatchUpCallsAsync();

        await world.AssertGroupAsync(app, [factory.Id, .. Children(8)]);
        AssertEvents(world.Chain.Events(), receiver.Events);
        Assert.Empty((await app.GetAsync("v1/events?group=dex")).Items("warnings"));
        Assert.Equal(8, (await app.WalkAsync($"v1/calls/{Child(0)}")).Count);

        // The search for the start, and the links between parts, ask for a few more.
        long downloads = lake.LedgersAsked.Count(ledger => ledger < world.Node.OldestLedger);
        var twoPasses = (2L * world.Node.OldestLedger) - creations[0];
        Assert.InRange(downloads, twoPasses - 10, twoPasses + 30);
    }

    [Fact]
    public async Task Thousands_of_children_cost_the_commit_and_the_tip_no_more_than_a_hundred()
    {
        await using var world = await StartAsync();
        var state = new TableClient(world.Storage.ConnectionString, world.Prefix + "State");
        var settings = Dex(("SEAL_HISTORY", "true"));
        var app = await world.IngestAsync(settings);

        var few = await GrowToAsync(0, 99);
        var many = await GrowToAsync(99, 2300);

        Assert.InRange(many.RpcCalls, 1, few.RpcCalls);
        Assert.InRange(many.HeldBytes, 1, few.HeldBytes + 10);

        // Two full pages and the head; earlier heads are gone.
        var attachments = state.Query<TableEntity>("PartitionKey eq 'attachment'", select: ["RowKey"]);
        Assert.Equal(3, attachments.Count(row => row.RowKey.StartsWith("watch-", StringComparison.Ordinal)));

        var other = await world.StartAppAsync(settings);
        await world.AssertGroupAsync(other, [Factory.Id, .. Children(2300)]);
        Assert.Equal(
            2301,
            (await other.WalkAsync("v1/watch?limit=1000")).DistinctBy(item => item.Text("contract_id")).Count()
        );
        var watch = (await other.StatusAsync())["watch"]!;
        Assert.Equal(
            (100, 2301, "/v1/watch"),
            (watch.Items("contract_ids").Count, watch.Number("contract_count"), watch.Text("more"))
        );

        async Task<Cost> GrowToAsync(int from, int to)
        {
            foreach (var some in Enumerable.Range(from, to - from).Chunk(500))
            {
                world.Chain.Close(some.Select(number => Factory.Creation(Child(number))));
                await app.CatchUpAsync();
            }

            world.Swap(Child(0), Child(to - 1), A);
            world.Node.ClearRequests();
            await app.TickAsync();
            var commit = await CommitRows.DocumentAsync(world, "State");
            string[] members = ["held", "wanted", "watch"];
            return new(world.Node.Count("getEvents"), members.Sum(member => commit[member]!.ToJsonString().Length));
        }
    }

    [Fact]
    public async Task Stats_and_transfers_take_a_group_and_new_children_make_nobody_read_history_again()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Factory.Create(Child(0)));
        for (var ledger = 0; ledger < 30; ledger++)
        {
            world.Chain.Close(new SimTransaction([.. Enumerable.Repeat(SimEvent.Transfer(Child(0), A, B, 2), 400)]));
        }

        world.Chain.Close(SimEvent.Transfer(C, A, B, 5));
        var settings = Dex(("CONTRACT_IDS", C), ("SEAL_HISTORY", "true"));
        var app = await world.IngestAsync(settings);
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        await app.TickAsync();
        world.Chain.Close(Enumerable.Range(1, 30).Select(number => Factory.Create(Child(number))));
        await app.CatchUpAsync();

        var reader = await world.StartAppAsync(settings);
        world.Storage.ClearRequests();
        var stats = await reader.GetAsync("v1/stats?group=dex&interval=day");

        Assert.Equal((12_062, true), (stats.Items("data").Single().Number("count"), stats.Flag("complete")));
        Assert.DoesNotContain(world.Storage.Requests, request =>
            request.Blob?.EndsWith(".events", StringComparison.Ordinal) == true
        );
        var sums = await reader.GetAsync($"v1/transfers/summary?group=dex&account={B}");
        Assert.Equal("24000", sums.Items("data").Single().Text("received"));
    }

    private sealed record Cost(int RpcCalls, int HeldBytes);
}
