using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>What fetching specs costs, and what it survives.</summary>
public sealed class SpecFetchingTests
{
    [Fact]
    public async Task Many_contracts_take_few_requests_and_a_page_costs_two_more_at_most_and_then_none()
    {
        await using var world = await StartAsync();
        var contracts = Enumerable
            .Range(0, 450)
            .Select(i => world.Chain.Contracts.Deploy(Addresses.Contract($"{i}"), Wasm($"Kind{i % 3}")))
            .ToList();
        world.Chain.Close(contracts.Select(Tick));
        var app = await world.IngestAsync();
        await AssertNamesAsync(app, app, string.Join(' ', contracts.Select((_, i) => $"Kind{i % 3}")));

        // Three requests for the instances, and one for the code.
        Assert.Equal(4, world.Node.Count(Method));
        Assert.Equal(
            3,
            world
                .Storage.Requests.Where(request => request.IsWrite)
                .SelectMany(request => request.Rows)
                .Count(row => row.PartitionKey == "spec")
        );

        var cold = await world.StartAppAsync();
        world.Node.ClearRequests();
        Assert.Equal(4, await RequestsAsync(() => cold.GetAsync("v1/events")));
        Assert.Equal(1, await RequestsAsync(() => cold.GetAsync("v1/events")));
        Assert.Equal(0, world.Node.Count());

        // Neither an idle tick nor a restart looks at stored events again.
        world.Chain.CloseEmpty(3);
        foreach (var instance in new[] { app, cold })
        {
            world.Storage.ClearRequests();
            await instance.TickAsync();
            await SettleAsync(instance);
            Assert.All(
                world.Storage.Requests.Where(request => request.Table.EndsWith("State", StringComparison.Ordinal)),
                request => Assert.Equal("commit", request.Rows.Single().RowKey)
            );
            Assert.DoesNotContain(world.Storage.Requests, request =>
                request.RowsRead > 0 && request.Kind == StorageRequestKind.Query
            );
            Assert.Equal(0, world.Node.Count(Method));
        }

        async Task<int> RequestsAsync(Func<Task> action)
        {
            world.Storage.ClearRequests();
            await action();
            return world.Storage.Counts.Requests;
        }
    }

    [Fact]
    public async Task A_fetch_that_hangs_or_fails_holds_no_event_back_and_is_tried_again()
    {
        await using var world = await StartAsync();
        var release = new TaskCompletionSource();
        world.Node.BeforeRequest = request => request.Method == Method ? release.Task : Task.CompletedTask;
        world.Node.RetryAfter = TimeSpan.FromMinutes(1);
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A));
        var app = await world.IngestAsync(("RPC_REQUEST_TIMEOUT_SECS", "5"));
        Assert.Equal("-", await NamesAsync(app));

        world.Node.FaultsOf(Method).Enqueue(RpcFault.RateLimited, int.MaxValue);
        release.SetResult();
        await SettleAsync(app);
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "- -");
        Assert.Null((await app.StatusAsync())["last_error"]);

        world.Node.FaultsOf(Method).Clear();
        world.Clock.Skip(TimeSpan.FromMinutes(3));
        await AssertNamesAsync(app, app, "One One");
    }

    [Fact]
    public async Task Specs_come_only_from_a_node_on_the_archives_network_that_has_reached_the_events()
    {
        await using var world = await StartAsync();
        await world.IngestAsync();
        var foreign = world.Own(await SimNode.StartAsync(new SimChain("Another network")));
        foreign.Chain.Contracts.Deploy(A, Wasm("Foreign"));
        foreign.Chain.CloseEmpty(10);
        var behind = world.Own(await SimNode.StartAsync(new SimChain()));
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A));
        world.Clock.Skip(TimeSpan.FromMinutes(1));

        var app = await world.IngestAsync(("STELLAR_RPC_URL", $"{foreign.Url},{behind.Url},{world.Node.Url}"));

        await AssertNamesAsync(app, app, "One");
        Assert.Equal((0, 1), (foreign.Count(Method), behind.Count(Method)));
    }

    [Fact]
    public async Task Another_archive_is_passed_over_quietly()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Wasm("One"))));
        var peer = await world.IngestAsync(("TABLE_PREFIX", world.Prefix + "Peer"));

        var alone = await world.IngestAsync(("STELLAR_RPC_URL", $"{peer.Url}rpc"));
        await AssertNamesAsync(alone, alone, "-");
        world.Clock.Skip(TimeSpan.FromSeconds(5));
        await AssertNamesAsync(alone, alone, "-");
        Assert.DoesNotContain(alone.Logs, line => line.Contains("specs", StringComparison.Ordinal));

        var app = await world.IngestAsync(("STELLAR_RPC_URL", $"{peer.Url}rpc,{world.Node.Url}"));
        await AssertNamesAsync(app, app, "One");
    }

    [Theory]
    [InlineData("spec")]
    [InlineData("wasm-history")]
    public async Task A_crash_after_any_write_is_made_good_by_two_instances_at_once(string partition)
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        world.Chain.Close(Tick(A), world.Chain.Contracts.Upgrade(A, Wasm("Two")), Tick(A));
        world.Storage.AfterRequest = request =>
        {
            world.Storage.Down |= request.IsWrite && request.Rows[0].PartitionKey == partition;
            return Task.CompletedTask;
        };
        var crashing = await world.StartAppAsync();
        (await crashing.SendAsync(HttpMethod.Post, "v1/admin/ingest")).Dispose();
        await EventuallyAsync(() => Task.FromResult(world.Storage.Down), "storage is cut off");
        await crashing.DisposeAsync();
        (world.Storage.AfterRequest, world.Storage.Down) = (null, false);

        var (one, two) = (await world.StartAppAsync(), await world.StartAppAsync());
        Assert.Equal("- - -", await NamesAsync(one));
        await Task.WhenAll(AssertNamesAsync(one, two, "One - Two"), AssertNamesAsync(two, one, "One - Two"));
    }

    [Theory]
    [InlineData(RpcFault.GatewayTimeout)]
    [InlineData(RpcFault.InternalServerError)]
    [InlineData(RpcFault.ProcessingLimit)]
    [InlineData(RpcFault.ConnectionReset)]
    [InlineData(RpcFault.CutShort)]
    public async Task A_request_that_keeps_failing_gets_smaller_and_grows_back_later(RpcFault refusal)
    {
        await using var world = await StartAsync();
        world.Node.FaultsOf(Method).Enqueue(refusal, int.MaxValue, request => KeysOf(request) > 3);
        CloseWithNewContracts(world, "first", count: 12);
        var app = await world.IngestAsync();
        await AssertNamesAsync(app, app, string.Join(' ', Enumerable.Repeat("first", 12)));

        world.Node.FaultsOf(Method).Clear();
        world.Node.ClearRequests();
        world.Clock.Skip(TimeSpan.FromMinutes(11));
        CloseWithNewContracts(world, "later", count: 12);
        await app.CatchUpAsync();
        await SettleAsync(app);
        Assert.Equal(12, world.Node.Requests.Where(request => request.Method == Method).Max(KeysOf));
    }

    [Theory]
    [InlineData(-32602, "response exceeds the maximum size")]
    [InlineData(-32005, "try less")]
    public async Task Code_that_is_too_large_by_itself_keeps_no_other_spec_back(int code, string message)
    {
        await using var world = await StartAsync();
        world.Node.RefuseEntriesOver(bytes: 600, code, message);
        var large = new SpecBuilder().Event(new string('x', 700), ["tick"], [], [("count", SpecType.U32)]);
        world.Chain.Close(Tick(world.Chain.Contracts.Deploy(A, Executable.FromSpec(large))));
        CloseWithNewContracts(world, "small", count: 8);
        var app = await world.IngestAsync();
        world.Clock.Skip(TimeSpan.FromMinutes(3));

        await AssertNamesAsync(app, app, "- " + string.Join(' ', Enumerable.Repeat("small", 8)));
    }

    [Theory]
    [InlineData(RpcFault.Unavailable)]
    [InlineData(RpcFault.RateLimited)]
    public async Task An_outage_or_a_rate_limit_does_not_make_requests_smaller(RpcFault fault)
    {
        await using var world = await StartAsync();
        world.Node.RetryAfter = TimeSpan.FromSeconds(30);
        world.Node.FaultsOf(Method).Enqueue(fault, int.MaxValue);
        CloseWithNewContracts(world, "One", count: 4);
        var app = await world.IngestAsync();
        await AssertNamesAsync(app, app, "- - - -");

        world.Node.FaultsOf(Method).Clear();
        world.Node.ClearRequests();
        world.Clock.Skip(TimeSpan.FromMinutes(3));
        await AssertNamesAsync(app, app, "One One One One");
        Assert.Equal([4, 1], world.Node.Requests.Where(request => request.Method == Method).Select(KeysOf));
    }

    [Fact]
    public async Task A_filtered_week_is_searched_for_upgrades_a_part_at_a_time()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(A, Wasm("One"));
        for (var part = 1u; part <= 6; part++)
        {
            world.Chain.AdvanceTo(part * 15_000);
            world.Chain.Close(Tick(A));
        }

        // The search cannot get through the older ledgers, and must keep what it has found in the newer.
        world.Chain.Contracts.WriteInstance(A);
        world.Node.Faults.Enqueue(RpcFault.DatabaseError, int.MaxValue, IsOldScanForUpgrades);
        var app = await world.IngestAsync(("TOPIC_FILTERS", "tick"));

        Assert.EndsWith("One One", await NamesAsync(app));

        static bool IsOldScanForUpgrades(RpcRequest request) =>
            request.StartLedger < 20_000
            && $"{request}".Contains(Val.Symbol("executable_update").Base64, StringComparison.Ordinal);
    }

    private static int KeysOf(RpcRequest request) => request.Params.GetProperty("keys").GetArrayLength();

    private static void CloseWithNewContracts(World world, string name, int count)
    {
        var ids = Enumerable.Range(0, count).Select(i => Addresses.Contract($"{name} {i}"));
        world.Chain.Close(ids.Select(id => Tick(world.Chain.Contracts.Deploy(id, Wasm(name)))).ToList());
    }
}
