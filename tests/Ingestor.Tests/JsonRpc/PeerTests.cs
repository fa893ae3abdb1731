using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>One ingestor with another's <c>/rpc</c> among its URLs.</summary>
public class PeerTests
{
    private static readonly (string, string?) NoIndexes = ("INDEXES", "none");

    [Fact]
    public async Task A_whole_archive_is_copied_with_its_key_and_then_followed()
    {
        await using var world = await StartAsync();
        var traffic = Workloads.Small(world.Chain, seed: 4);
        traffic.Close(15);
        world.Chain.AdvanceTo(25_000);
        var peer = await world.IngestAsync(("API_KEY", "reader-key-for-tests"), NoIndexes);
        var copy = await CopyAsync(world, peer, ("STELLAR_RPC_HEADERS", "X-Api-Key: reader-key-for-tests"));
        traffic.Close(5);
        await peer.CatchUpAsync();

        var status = await copy.CatchUpAsync();

        Assert.Equal(
            ("1-25005", "", SimChain.DefaultPassphrase),
            (status.Ranges("coverage"), status.Ranges("gaps"), status.Text("network"))
        );
        peer.Http.DefaultRequestHeaders.Add("X-Api-Key", "reader-key-for-tests");
        AssertEvents(world.Chain.Events(), await EventsAsync(copy));
        AssertJson(await PageOfRpcAsync(peer), JsonNode.Parse(await PageOfRpcAsync(copy)));

        static async Task<string> PageOfRpcAsync(TestApp app) =>
            (await app.EventsAsync(new { startLedger = 1 })).ToJsonString();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_peer_with_fewer_contracts_leaves_the_others_incomplete(bool copyHasWatchList)
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A, B);
        var peer = await world.IngestAsync(("CONTRACT_IDS", A), NoIndexes);

        var copy = await CopyAsync(world, peer, ("CONTRACT_IDS", copyHasWatchList ? $"{A},{B}" : null));

        AssertEvents(world.Chain.Events().Of(A), await EventsAsync(copy));
        Assert.Equal(
            ("", "1-20", "1-20"),
            (
                await GapsAsync(copy, $"contract_id={A}"),
                await GapsAsync(copy, $"contract_id={B}"),
                await GapsAsync(copy)
            )
        );
        Assert.Equal("1-20", (await copy.StatusAsync()).Ranges("gaps"));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("tick,**;\"to ck;\",**")]
    public async Task A_peer_with_fewer_topics_leaves_the_others_incomplete(string? topicsOfCopy)
    {
        await using var world = await StartAsync();
        world.CloseThrough(19, every: 5, A);
        world.Chain.Close(SimEvent.Named(A, "to ck;"), SimEvent.Named(A, "to ck;", null, Val.U32(1)));
        var peer = await world.IngestAsync(("TOPIC_FILTERS", """tick,**;"to ck;",{"u32":1}"""), NoIndexes);

        var copy = await CopyAsync(world, peer, ("TOPIC_FILTERS", topicsOfCopy));

        AssertEvents(world.Chain.Events().Where(e => e.Topics.Count == 2), await EventsAsync(copy));
        Assert.Equal(("", "1-20"), (await GapsAsync(copy, "name=tick"), await GapsAsync(copy)));
        Assert.Equal("1-20", (await copy.StatusAsync()).Ranges("gaps"));
    }

    [Theory]
    [InlineData("CONTRACT_IDS")]
    [InlineData("TOPIC_FILTERS")]
    public async Task A_peer_that_once_watched_less_is_copied_as_far_as_it_goes(string setting)
    {
        await using var world = await StartAsync();
        world.CloseThrough(19, every: 5, A);
        world.Chain.Close(SimEvent.Named(B, "tock"));
        await world.IngestAsync((setting, setting == "CONTRACT_IDS" ? A : "tick,**"), NoIndexes);
        world.CloseThrough(30, every: 5, A, B);
        world.Node.OldestLedger = 21;
        var peer = await world.IngestAsync(NoIndexes);

        var copy = await CopyAsync(world, peer);

        AssertEvents(world.Chain.Events().Where(e => e.Name == "tick"), await EventsAsync(copy));
        Assert.Equal(("", "1-20"), (await GapsAsync(copy, $"contract_id={A}&name=tick"), await GapsAsync(copy)));
        Assert.Equal("1-20", (await copy.StatusAsync()).Ranges("gaps"));
    }

    [Fact]
    public async Task A_peers_gap_is_a_gap_in_the_copy_until_the_peer_fills_it()
    {
        await using var world = await StartAsync();
        var peer = await world.IngestWithGapAsync(NoIndexes);
        var copy = await CopyAsync(world, peer);
        AssertEvents([.. world.Chain.Events(1, 20), .. world.Chain.Events(40)], await EventsAsync(copy));
        Assert.Equal(("21-39", "21-39"), ((await copy.StatusAsync()).Ranges("gaps"), await GapsAsync(copy)));

        world.Node.OldestLedger = 1;
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        await peer.CatchUpAsync();

        Assert.Equal("", (await copy.CatchUpAsync()).Ranges("gaps"));
        AssertEvents(world.Chain.Events(), await EventsAsync(copy));
    }

    [Fact]
    public async Task A_long_watch_list_is_copied_across_both_id_schemes_and_different_starts()
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        var contracts = Enumerable.Range(0, 60).Select(Addresses.Contract).ToArray();
        var early = contracts[..55];
        var active = contracts.Where((_, i) => i % 8 == 0).ToArray();
        world.CloseThrough(12, every: 5, active);
        var first = await world.IngestAsync(("CONTRACT_IDS", string.Join(',', early)), NoIndexes);
        world.Node.Version = RpcVersion.V28;
        world.CloseThrough(17, every: 5, active);
        await first.CatchUpAsync();
        world.CloseThrough(30, every: 5, active);
        var peer = await world.IngestAsync(
            ("CONTRACT_IDS", string.Join(',', contracts)),
            ("START_LEDGER", "18"),
            NoIndexes
        );

        var copy = await CopyAsync(world, peer, ("CONTRACT_IDS", string.Join(',', contracts)));

        AssertEvents(
            [
                .. world.Chain.Events(1, 12, RpcVersion.V22_1_2).Of(early),
                .. world.Chain.Events(13, 17).Of(early),
                .. world.Chain.Events(18),
            ],
            await EventsAsync(copy)
        );
        Assert.Equal(
            ("", "1-17"),
            (
                await GapsAsync(copy, $"contract_id={contracts[0]}"),
                await GapsAsync(copy, $"contract_id={contracts[56]}")
            )
        );
        var old = await copy.EventsAsync(
            new { startLedger = 1, filters = new[] { new { contractIds = contracts[..1] } } }
        );
        Assert.Equal(("v22", EndOf(12)), (old.Text("idScheme"), old.Text("cursor")));
    }

    [Theory]
    [InlineData(60)]
    [InlineData(5_000)]
    public async Task A_gap_is_filled_from_a_peer_that_is_the_second_url_however_far_behind(uint tip)
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync(NoIndexes);
        var longMemory = await world.AddNodeAsync();
        var peer = await world.IngestAsync(
            ("STELLAR_RPC_URL", longMemory.Url),
            ("TABLE_PREFIX", Azurite.NewPrefix()),
            NoIndexes
        );
        world.CloseThrough(tip, every: 2_500, A);
        await app.CatchUpAsync();

        app = await world.IngestAsync(("STELLAR_RPC_URL", $"{world.Node.Url},{peer.RpcUrl()}"), NoIndexes);

        var status = await app.StatusAsync();
        Assert.Equal(
            ("", $"1-{tip}", null),
            (status.Ranges("gaps"), status.Ranges("coverage"), status.Text("last_error"))
        );
        AssertEvents(world.Chain.Events(), await EventsAsync(app));
    }

    [Theory]
    [InlineData("stalled")]
    [InlineData("halted")]
    public async Task An_archive_that_has_stopped_says_so_and_can_still_be_copied(string state)
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 5, A, B);
        var events = world.Chain.Events();
        await world.IngestAsync(("CONTRACT_IDS", A), NoIndexes);
        world.Node.Chain = state == "halted" ? new SimChain("Another Network") : world.Chain;
        world.Clock.Skip(TimeSpan.FromHours(2));
        var peer = await world.StartAppAsync(("CONTRACT_IDS", A), NoIndexes);
        await peer.TickAsync();
        Assert.Equal(state, (await peer.ResultAsync("getHealth")).Text("status"));

        var copy = await CopyAsync(world, peer);

        AssertEvents(events.Of(A), await EventsAsync(copy));
        Assert.Equal(("", "1-20"), (await GapsAsync(copy, $"contract_id={A}"), await GapsAsync(copy)));
    }

    private static Task<TestApp> CopyAsync(World world, TestApp peer, params (string Name, string? Value)[] settings) =>
        world.IngestAsync([
            ("STELLAR_RPC_URL", peer.RpcUrl()),
            ("TABLE_PREFIX", Azurite.NewPrefix()),
            NoIndexes,
            .. settings,
        ]);

    private static Task<List<JsonNode>> EventsAsync(TestApp app) => app.WalkAsync("v1/events?order=asc&limit=1000");

    private static async Task<string> GapsAsync(TestApp app, string filters = "")
    {
        var page = await app.GetAsync($"v1/events?{filters}");
        Assert.Equal(page.Items("gaps").Count == 0, page.Flag("complete"));
        return page.Ranges("gaps");
    }
}
