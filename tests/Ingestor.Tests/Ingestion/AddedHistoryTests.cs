using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>A contract, topic or index that is added later gets its history.</summary>
public class AddedHistoryTests
{
    [Fact]
    public async Task An_added_contract_gets_its_history_while_the_tip_stays_fresh_and_a_removed_one_keeps_its_own()
    {
        await using var world = await StartAsync();
        world.CloseThrough(100, every: 5, A, B);
        await (await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"))).DisposeAsync();
        world.Node.MaxLimit = 4;
        var app = await world.StartAppAsync(
            settings =>
                settings with
                {
                    Archive = settings.Archive with
                    {
                        Ingestion = settings.Archive.Ingestion with
                        {
                            TimeSlice = TimeSpan.Zero,
                            TickBudget = TimeSpan.Zero,
                        },
                    },
                },
            null,
            ("CONTRACT_IDS", $"{A},{B}"),
            ("INDEXES", "none")
        );

        world.CloseThrough(101, every: 1, A, B);
        var status = await app.TickAsync();
        Assert.Equal(
            ("syncing", 101, "20-100"),
            (status.Text("state"), status.Number("ingested_through"), status.Ranges("pending"))
        );
        var (ofA, ofAll) = (await app.GetAsync($"v1/events/{A}"), await app.GetAsync("v1/events"));
        Assert.Equal(
            (true, "all", false, "watched"),
            (ofA.Flag("complete"), ofA.Text("scope"), ofAll.Flag("complete"), ofAll.Text("scope"))
        );

        await app.CatchUpAsync();
        await world.AssertWholeAsync(app);

        world.CloseThrough(110, every: 5, A, B);
        app = await world.IngestAsync(("CONTRACT_IDS", B));
        Assert.Equal(world.Chain.Events(to: 101).Of(A).Ids(), await app.IdsAsync($"contract_id={A}"));
        Assert.Equal("102-110", (await app.GetAsync($"v1/events/{A}")).Ranges("gaps"));
    }

    [Fact]
    public async Task A_widened_topic_filter_gets_its_history_and_counts_nothing_twice()
    {
        await using var world = await StartAsync();
        for (var i = 0; i < 12; i++)
        {
            world.Chain.Close(SimEvent.Named(A, "mint"), SimEvent.Named(A, "burn"));
        }

        var app = await world.IngestAsync(("TOPIC_FILTERS", "mint"));
        Assert.Equal(
            ("watched", 12),
            ((await app.GetAsync("v1/events")).Text("scope"), (await app.StatusAsync()).Number("total_events"))
        );

        app = await world.StartAppAsync();
        Assert.Equal("1-13", (await app.GetAsync("v1/events")).Ranges("gaps"));
        await app.CatchUpAsync();
        await world.AssertWholeAsync(app);
    }

    [Fact]
    public async Task A_new_index_gets_its_history_even_where_no_node_has_it_and_lookups_are_right_meanwhile()
    {
        await using var world = await StartAsync();
        world.CloseThrough(60, every: 3, A, B);
        await world.IngestAsync(("INDEXES", "none"));
        world.Node.OldestLedger = 60;
        var account = Addresses.Account(0);
        var expected = world.Chain.Events().Where(e => e.TopicAddresses.Contains(account)).Ids();

        var app = await world.StartAppAsync();
        Assert.Equal(expected, await app.IdsAsync($"address={account}"));

        await app.CatchUpAsync();
        world.Storage.ClearRequests();
        Assert.Equal(expected, await app.IdsAsync($"address={account}"));
        Assert.DoesNotContain(world.Storage.Requests, request =>
            request.Table.EndsWith("Timeline", StringComparison.Ordinal)
        );
    }
}
