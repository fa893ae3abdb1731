using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Calls.CallWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Calls;

/// <summary>Calls under the rules of events: nothing lost, nothing twice, and what is missing is said.</summary>
public sealed class CallIngestionTests
{
    private const string Method = "getTransactions";

    [Fact]
    public async Task Small_and_short_pages_lose_nothing_of_a_ledger()
    {
        await using var world = await StartAsync();
        (world.Node.MaxTransactionLimit, world.Node.TransactionsPerReply) = (5, 3);
        CloseCalls(world, ledgers: 4, perLedger: 7);
        var app = await world.IngestCallsAsync();

        Assert.Equal(world.Chain.Calls().Hashes(), await app.HashesAsync(A));
    }

    [Fact]
    public async Task A_page_that_ends_before_a_ledgers_first_transaction_loses_nothing_of_that_ledger()
    {
        await using var world = await StartAsync();
        world.Node.MaxTransactionPageBytes = 1;
        CloseCalls(world, ledgers: 2, perLedger: 3);
        world.Chain.CloseEmpty(2);
        CloseCalls(world, ledgers: 2, perLedger: 3);
        var app = await world.IngestCallsAsync();

        Assert.Equal(world.Chain.Calls().Hashes(), await app.HashesAsync(A));
    }

    [Fact]
    public async Task A_node_that_swaps_the_members_of_its_json_gives_whole_calls()
    {
        await using var world = await StartAsync(RpcVersion.V25);
        world.Node.SwapsEnvelopeAndMetaJson = true;
        CloseCalls(world, ledgers: 2, perLedger: 3);
        var app = await world.IngestCallsAsync(("CONTRACT_IDS", A));

        var calls = await app.WalkAsync($"v1/calls/{A}?order=asc");

        Assert.Equal(world.Chain.Calls().Hashes(), calls.Select(call => call.Text("tx_hash")));
        Assert.All(calls, call => Assert.Null(call["decode_error"]));
    }

    [Theory]
    [InlineData(130)]
    [InlineData(500)]
    public async Task A_value_too_deep_for_a_nodes_json_stops_no_call_and_is_stored_whole(int depth)
    {
        await using var world = await StartAsync();
        var deep = Enumerable.Range(0, depth).Aggregate(Val.U32(7), (inner, _) => Val.Vec(inner));
        world.Chain.Close(new SimTransaction { Call = new(B, "deep", deep) }, Invoke(A));
        var app = await world.IngestCallsAsync();

        Assert.Equal([world.Chain.Calls()[1].TxHash], await app.HashesAsync(A));
        var call = Assert.Single(await app.WalkAsync($"v1/calls/{B}?decode=none"));
        Assert.Equal(deep.Base64, (string?)call["args"]![0]);
        foreach (var path in new[] { $"{B}?decode=xdr-json", $"{B}/export?as=itf", $"{B}/export?as=solarkraft" })
        {
            Assert.NotEmpty(await app.Http.GetByteArrayAsync($"v1/calls/{path}"));
        }
    }

    [Theory]
    [InlineData(RpcFault.ProcessingLimit)]
    [InlineData(RpcFault.GatewayTimeout)]
    [InlineData(RpcFault.DatabaseError)]
    [InlineData(RpcFault.HtmlUnder200)]
    [InlineData(RpcFault.ConnectionReset)]
    public async Task Pages_shrink_however_the_node_refuses_them_and_grow_back_later(RpcFault refusal)
    {
        await using var world = await StartAsync();
        world.Node.FaultsOf(Method).Enqueue(refusal, int.MaxValue, request => request.Limit > 20);
        CloseCalls(world, ledgers: 2, perLedger: 15);
        var app = await world.IngestCallsAsync();
        Assert.Equal(world.Chain.Calls().Hashes(), await app.HashesAsync(A));

        world.Node.FaultsOf(Method).Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        for (var round = 0; round < 3; round++)
        {
            CloseCalls(world, ledgers: 1, perLedger: 1);
            await app.CatchUpCallsAsync();
        }

        Assert.Equal(200u, world.Node.Requests.Last(request => request.Method == Method).Limit);
    }

    [Fact]
    public async Task Another_archive_is_not_taken_to_have_no_calls()
    {
        await using var world = await StartAsync();
        CloseCalls(world, ledgers: 3, perLedger: 1);
        var peer = await world.IngestAsync(("TABLE_PREFIX", world.Prefix + "Peer"));

        var app = await world.IngestCallsAsync(("STELLAR_RPC_URL", $"{peer.Url}rpc,{world.Node.Url}"));

        Assert.Equal(world.Chain.Calls().Hashes(), await app.HashesAsync(A));
    }

    [Fact]
    public async Task Calls_that_hang_or_fail_hold_no_event_back_and_have_their_own_error()
    {
        await using var world = await StartAsync();
        var release = new TaskCompletionSource();
        world.Node.BeforeRequest = request => request.Method == Method ? release.Task : Task.CompletedTask;
        world.Chain.Close(Invoke(A) with { Events = [SimEvent.Named(A, "tick")] });
        var app = await world.IngestAsync(Tracking, ("RPC_REQUEST_TIMEOUT_SECS", "5"));
        Assert.Single(await app.IdsAsync());

        world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
        release.SetResult();
        var calls = await app.TickCallsAsync();
        Assert.Contains("HTTP 503", calls.Text("last_error"), StringComparison.Ordinal);
        Assert.Equal(0, calls.Number("ingested_through"));
        Assert.Null((await app.StatusAsync())["last_error"]);

        world.Node.FaultsOf(Method).Clear();
        Assert.Equal(1, (await app.CatchUpCallsAsync()).Number("total_calls"));
    }

    [Fact]
    public async Task Ledgers_trimmed_in_the_middle_of_a_pass_are_a_gap_until_a_node_has_them()
    {
        await using var world = await StartAsync();
        world.Node.MaxTransactionLimit = 3;
        CloseCalls(world, ledgers: 9, perLedger: 2);
        world.Node.BeforeRequest = request =>
        {
            world.Node.OldestLedger = request is { Method: Method, Cursor: not null } ? 7 : world.Node.OldestLedger;
            return Task.CompletedTask;
        };
        var app = await world.StartAppAsync(Tracking, ("START_LEDGER", "2"));

        Assert.Equal("3-6", (await app.CatchUpCallsAsync()).Ranges("gaps"));
        Assert.Equal("3-6", (await app.GetAsync($"v1/calls/{A}")).Ranges("gaps"));
        Assert.Equal(world.Chain.Calls().Where(call => call.Ledger is < 3 or > 6).Hashes(), await app.HashesAsync(A));
        using (var export = await app.Http.GetAsync($"v1/calls/{A}/export?as=itf"))
        {
            Assert.Equal(["false"], export.Headers.GetValues("X-Complete"));
        }

        (world.Node.BeforeRequest, world.Node.OldestLedger) = (null, 1);
        world.Clock.Skip(TimeSpan.FromMinutes(6));
        Assert.Equal("", (await app.CatchUpCallsAsync()).Ranges("gaps"));
        Assert.Equal(world.Chain.Calls().Hashes(), await app.HashesAsync(A));
    }

    [Fact]
    public async Task A_backfill_and_an_audit_add_calls_and_leave_their_tags()
    {
        await using var world = await StartAsync();
        CloseCalls(world, ledgers: 6, perLedger: 2);
        var calls = world.Chain.Calls().Hashes();
        world.Node.OmitTransaction = hash => hash == calls[^2];
        var app = await world.IngestCallsAsync(("START_LEDGER", "5"));
        await app.TagAsync(calls[^1], "failed", "[1]");
        world.Node.OmitTransaction = null;

        var audit = await app.PostAsync("v1/admin/audit", new { from_ledger = 5, to_ledger = 7 });
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 7 }, HttpStatusCode.Accepted);

        AssertJson(
            """{"checked":6,"missing":1,"mismatched":0,"mismatched_ids":[],"recounted":0,"recount_complete":true,"unchecked":[]}""",
            audit["calls"]
        );
        Assert.Equal(12, (await app.CatchUpCallsAsync()).Number("total_calls"));
        Assert.Equal(calls, await app.HashesAsync(A));
        AssertJson(
            """{"tag":"failed","verification":[1]}""",
            await app.GetAsync($"v1/calls/tx/{calls[^1]}?fields=tag,verification")
        );
    }

    [Fact]
    public async Task Calls_that_are_switched_on_later_come_from_the_events_network()
    {
        await using var world = await StartAsync();
        CloseCalls(world, ledgers: 2, perLedger: 1);
        await world.IngestAsync();
        var foreign = world.Own(await SimNode.StartAsync(new SimChain("Another network")));
        foreign.Chain.Close(Invoke(A));
        var app = await world.StartAppAsync(Tracking, ("STELLAR_RPC_URL", $"{foreign.Url},{world.Node.Url}"));

        await EventuallyAsync(
            async () => (await app.TickCallsAsync()).Number("ingested_through") == 3,
            "calls have caught up"
        );
        Assert.Equal(world.Chain.Calls().Hashes(), await app.HashesAsync(A));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Crashes_faults_and_a_second_instance_cost_only_repeated_work(int seed)
    {
        await using var world = await StartAsync();
        var random = new Random(seed);
        world.Node.MaxTransactionLimit = 4;
        world
            .Node.FaultsOf(Method)
            .Randomly(
                seed,
                0.2,
                RpcFault.Unavailable,
                RpcFault.TruncatedJson,
                RpcFault.ConnectionReset,
                RpcFault.DatabaseError,
                RpcFault.HtmlUnder200
            );
        for (var round = 0; round < 4; round++)
        {
            CloseCalls(world, ledgers: 3, perLedger: 1 + random.Next(5));
            var writesLeft = 1 + random.Next(6);
            world.Storage.AfterRequest = request =>
            {
                world.Storage.Down |=
                    request.IsWrite
                    && request.Table.StartsWith(world.Prefix + "Call", StringComparison.Ordinal)
                    && Interlocked.Decrement(ref writesLeft) == 0;
                return Task.CompletedTask;
            };
            var crashing = await world.StartAppAsync(Tracking);
            (await crashing.SendAsync(HttpMethod.Post, "v1/admin/ingest")).Dispose();
            await crashing.DisposeAsync();
            (world.Storage.AfterRequest, world.Storage.Down) = (null, false);
        }

        CloseCalls(world, ledgers: 3, perLedger: 3);
        world.Storage.Faults.Enqueue(StorageFault.LostReply, 3, request => request.Table == world.Prefix + "CallState");
        TestApp[] apps = [await world.StartAppAsync(Tracking), await world.StartAppAsync(Tracking)];
        await Task.WhenAll(apps.Select(app => app.CatchUpCallsAsync()));

        var calls = world.Chain.Calls();
        Assert.Equal(calls.Hashes(), await apps[0].HashesAsync(A));
        Assert.Equal(calls.Count, (await apps[1].GetAsync($"v1/calls/{A}?limit=1")).Number("total"));
        foreach (var call in calls.Where(call => call.InnerTxHash is not null))
        {
            Assert.Equal(call.TxHash, (await apps[1].GetAsync($"v1/calls/tx/{call.InnerTxHash}")).Text("tx_hash"));
        }
    }

    private static void CloseCalls(World world, int ledgers, int perLedger)
    {
        for (var i = 0; i < ledgers; i++)
        {
            world.Chain.Close(
                Enumerable
                    .Range(0, perLedger)
                    .Select(order => Invoke(A, successful: order % 3 != 1) with { FeeBump = order == 0 })
            );
        }
    }
}
