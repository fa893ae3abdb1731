using System.Net;
using Ingestor.Functions.Hosting;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>
/// One seed's history of an archive: ledgers, trimming, bad replies, storage faults, crashes, races and changes of
/// settings.
/// </summary>
internal sealed class FaultRun
{
    private const int Steps = 9;

    // A hang or an endless reply takes seconds each, and has a test of its own.
    private static readonly RpcFault[] QuickRpcFaults =
    [
        .. Enum.GetValues<RpcFault>().Except([RpcFault.Hang, RpcFault.EndlessReply]),
    ];

    private readonly World world;
    private readonly Random random;
    private readonly SimNode[] nodes;
    private readonly Workload traffic;
    private readonly Oracle oracle;
    private readonly Action<string> log;
    private readonly List<Instance> instances = [];
    private readonly FaultedConsumers? consumers;
    private Watch watch = new(null, null);
    private (string, string?)[] settings = [];
    private TestApp reader = null!;
    private string cursor = "0-0";
    private uint followed;

    private FaultRun(
        World world,
        SimNode second,
        FaultedConsumers? consumers,
        int seed,
        Random random,
        Action<string> log
    )
    {
        this.consumers = consumers;
        (this.world, this.random, this.log, nodes, traffic) = (
            world,
            random,
            log,
            [world.Node, second],
            Workloads.Small(world.Chain, seed)
        );
        oracle = new Oracle(traffic, [.. nodes.Select(node => node.Version).Distinct()]);
    }

    private bool HasTwoSchemes => nodes[0].Version < RpcVersion.V23 != nodes[1].Version < RpcVersion.V23;

    public static async Task RunAsync(int seed, Action<string> log)
    {
        var random = new Random(seed);
        RpcVersion[] versions =
        [
            RpcVersion.V21_4,
            RpcVersion.V22_1_2,
            RpcVersion.V23,
            RpcVersion.V25,
            RpcVersion.V28,
            RpcVersion.V28,
            RpcVersion.V28,
            RpcVersion.V28,
        ];
        await using var world = await World.StartAsync(random.GetItems(versions, 1)[0]);

        // Every third seed runs consumers. Its nodes forget nothing and it watches everything, so that there is one
        // right total.
        var consumers = seed % 3 == 0 ? await FaultedConsumers.StartAsync(world, seed) : null;
        var run = new FaultRun(
            world,
            await world.AddNodeAsync(random.GetItems(versions, 1)[0]),
            consumers,
            seed,
            random,
            log
        );
        log($"nodes {string.Join(" and ", run.nodes.Select(node => node.Version))}");
        run.traffic.Close(6);
        await run.ChangeSettingsAsync();
        for (var step = 0; step < Steps; step++)
        {
            await run.StepAsync();
        }

        await run.SettleAndCompareAsync();
    }

    private bool OneIn(int odds) => random.Next(odds) == 0;

    private string[]? Some(IEnumerable<string> items, int oddsOfAll) =>
        OneIn(oddsOfAll) ? null : [.. items.OrderBy(_ => random.Next()).Take(random.Next(1, 4))];

    private async Task ChangeSettingsAsync()
    {
        watch = consumers is not null
            ? watch
            : new(Some(traffic.Contracts, 2), OneIn(3) ? Some(traffic.Names, 100) : null);
        settings =
        [
            .. watch.Settings,
            ("STELLAR_RPC_URL", string.Join(',', nodes.OrderBy(_ => random.Next()).Select(node => node.Url))),
            (
                "START_LEDGER",
                consumers is not null || OneIn(2) ? "oldest"
                : OneIn(3) ? "latest"
                : $"{random.Next(1, (int)world.Chain.Latest + 1)}"
            ),
            ("INDEXES", OneIn(3) ? "none" : string.Join(',', Some(["tx", "address", "name"], 3) ?? [])),
        ];
        log($"settings {string.Join(' ', settings)}");
        settings = [.. settings, .. consumers?.Settings ?? []];
        await StopInstancesAsync(_ => true);
        await (reader?.DisposeAsync() ?? ValueTask.CompletedTask);
        reader = await world.StartAppAsync(settings);
    }

    private async Task StopInstancesAsync(Predicate<Instance> which)
    {
        foreach (var instance in instances.FindAll(which))
        {
            await instance.DisposeAsync();
            instances.Remove(instance);
        }
    }

    private async Task<Instance> StartInstanceAsync()
    {
        // With turns of no length every page is committed by itself, which makes many more places to crash at.
        var turn = OneIn(2) ? TimeSpan.Zero : TimeSpan.FromMinutes(1);
        AppSettings Tune(AppSettings app) =>
            app with
            {
                Archive = app.Archive with { Ingestion = app.Archive.Ingestion with { TimeSlice = turn } },
            };
        var storage = await AzuriteFixture.NewProxyAsync();
        return world.Own(
            new Instance(
                await world.StartAppAsync(Tune, null, [.. settings, ("STORAGE_CONNECTION", storage.ConnectionString)]),
                storage
            )
        );
    }

    private async Task StepAsync()
    {
        if (OneIn(3))
        {
            await ChangeSettingsAsync();
        }

        traffic.Close(random.Next(5));
        consumers?.CloseTransfers(traffic, random);
        world.Clock.Skip(TimeSpan.FromSeconds(random.Next(100)));
        Array.ForEach(nodes, Disturb);
        await StopInstancesAsync(instance => instance.IsDead || OneIn(5));
        while (instances.Count < 2)
        {
            instances.Add(await StartInstanceAsync());
        }

        var (from, ticking) = (random.Next(1, (int)world.Chain.Latest + 1), instances.Take(OneIn(2) ? 2 : 1).ToList());
        var range = new
        {
            from_ledger = from,
            to_ledger = from + random.Next(8),
            contract_ids = OneIn(2) ? Some(traffic.Contracts, 100) : null,
        };
        var routes = ticking.ConvertAll(_ =>
            OneIn(5) ? "backfill"
            : OneIn(6) ? "audit"
            : consumers is not null && OneIn(6) ? FaultedConsumers.Replay
            : "ingest"
        );
        ticking.ForEach(Disturb);
        log(
            $"ledger {world.Chain.Latest}, oldest {string.Join('/', nodes.Select(node => node.OldestLedger))}: {string.Join(" and ", routes)} {from}-{range.to_ledger}"
        );
        object BodyOf(string route) =>
            route switch
            {
                "audit" => new { range.from_ledger, range.to_ledger },
                FaultedConsumers.Replay => new { from_ledger = 1 },
                _ => range,
            };
        var work = Task.WhenAll(ticking.Zip(routes, (instance, route) => instance.TryAsync(route, BodyOf(route))));
        for (var polls = 0; polls < 6 && !work.IsCompleted; polls++)
        {
            await FollowAsync();
            await Task.WhenAny(work, Task.Delay(30));
        }

        await work;
        await FollowAsync();
        await Oracle.CheckCountsAsync(reader);
        await oracle.CheckStreamAsync(reader, watch, oracle.Streams.ElementAt(random.Next(16)), pageSize: 1000);
    }

    private void Disturb(SimNode node)
    {
        Calm(node);
        (node.Down, node.Lag, node.MaxLimit) = (
            OneIn(7),
            OneIn(4) ? (uint)random.Next(4) : 0,
            OneIn(2) ? random.Next(4, 20) : 10_000
        );
        node.OldestLedger =
            consumers is null && OneIn(4) ? (uint)random.Next(1, (int)world.Chain.Latest + 1) : node.OldestLedger;
        node.Faults.Randomly(random.Next(), OneIn(2) ? 0.25 : 0, QuickRpcFaults);
        if (consumers is null && OneIn(5))
        {
            node.BeforeScan = _ => Task.FromResult(node.OldestLedger++);
        }
    }

    private void Disturb(Instance instance)
    {
        instance.Storage.Faults.Randomly(random.Next(), OneIn(3) ? 0.05 : 0);
        instance.CrashAtWrite(OneIn(2) ? random.Next(1, OneIn(2) ? 8 : 40) : int.MaxValue, afterItLands: OneIn(2));
    }

    private static void Calm(SimNode node)
    {
        node.Faults.Clear();
        (node.Down, node.Lag, node.BeforeScan, node.RetryAfter) = (false, 0, null, TimeSpan.Zero);
    }

    /// <summary>A reader that follows its cursor misses nothing, except in the gaps that it is told of.</summary>
    private async Task FollowAsync()
    {
        var page = await reader.GetAsync($"v1/events?order=asc&limit=1000&decode=none&from_ledger=1&cursor={cursor}");
        Assert.True(page.Number("ingested_through") >= followed, "The frontier moved back.");
        oracle.Check(watch, new("", _ => true), page, page.Items("data"), followed + 1);
        (cursor, followed) = (page.Text("resume_cursor")!, (uint)page.Number("ingested_through"));
    }

    private async Task SettleAndCompareAsync()
    {
        await StopInstancesAsync(_ => true);
        Array.ForEach(nodes, Calm);
        world.Clock.Skip(TimeSpan.FromMinutes(10));
        var status = await reader.CatchUpAsync();

        // Where the nodes number events differently, a node may have a ledger and still be unable to add to it.
        var oldest = HasTwoSchemes ? nodes.Max(node => node.OldestLedger) : nodes.Min(node => node.OldestLedger);
        Assert.Equal(world.Chain.Latest, status.Number("ingested_through"));
        Assert.All(status.Items("gaps"), gap =>
            Assert.True(gap.Number("to") < oldest, $"The gap {gap.ToJsonString()} is not below {oldest}.")
        );
        await (consumers?.CheckAsync(reader) ?? Task.CompletedTask);
        await OmitAndAuditAsync();

        await reader.PostAsync(
            "v1/admin/backfill",
            new { from_ledger = 1, to_ledger = world.Chain.Latest },
            HttpStatusCode.Accepted
        );
        await reader.CatchUpAsync();
        Assert.Equal("", (await reader.GetAsync($"v1/events?limit=1&from_ledger={oldest}")).Ranges("gaps"));
        await FollowAsync();
        await Oracle.CheckCountsAsync(reader);
        foreach (var probe in oracle.Streams)
        {
            await oracle.CheckStreamAsync(reader, watch, probe, pageSize: random.Next(10, 50));
        }
    }

    /// <summary>The nodes leave events out, and an audit puts them back although the first try may crash.</summary>
    private async Task OmitAndAuditAsync()
    {
        var range = new { from_ledger = world.Chain.Latest + 1, to_ledger = traffic.Close(3) };
        Array.ForEach(nodes, node => node.Omit = e => e.Ledger >= range.from_ledger && e.TransactionIndex % 2 == 1);
        await reader.CatchUpAsync();
        Array.ForEach(nodes, node => node.Omit = null);
        var auditor = await StartInstanceAsync();
        auditor.CrashAtWrite(random.Next(1, 15), afterItLands: OneIn(2));
        await auditor.TryAsync("audit", range);
        var result = await reader.PostAsync("v1/admin/audit", range);
        Assert.Equal((0, ""), (result.Number("mismatched"), result.Ranges("unchecked")));
    }
}
