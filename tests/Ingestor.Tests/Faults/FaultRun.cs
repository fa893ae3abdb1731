using System.Text.Json;
using Ingestor.Functions.Hosting;
using Ingestor.Simulation;
using Ingestor.Tests.Stats;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>
/// One seed's history of an archive: ledgers, trimming, pools, size limits, bad replies, resets, storage faults,
/// crashes, races, changes of settings and sealing.
/// </summary>
internal sealed partial class FaultRun
{
    private const int QuestionsPerStep = 4;

    private static readonly RpcVersion[] Versions =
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

    private readonly World world;
    private readonly Provider[] providers;
    private readonly FaultedConsumers? consumers;
    private readonly SealingFaults? sealing;
    private readonly Random random;
    private readonly Workload traffic;
    private readonly Oracle oracle;
    private readonly Action<string> log;
    private readonly List<Instance> instances = [];
    private Watch watch = new(null, null);
    private (string, string?)[] settings = [];
    private TestApp reader = null!;
    private string cursor = "0-0";
    private uint followed;

    private FaultRun(
        World world,
        Provider[] providers,
        FaultedConsumers? consumers,
        SealingFaults? sealing,
        Random random,
        Action<string> log
    )
    {
        this.world = world;
        this.providers = providers;
        this.consumers = consumers;
        this.sealing = sealing;
        this.random = random;
        this.log = log;
        traffic = Workloads.Small(world.Chain, random.Next());
        oracle = new Oracle(traffic, [.. Nodes.Select(node => node.Version).Distinct()]);
    }

    private List<SimNode> Nodes => [.. providers.Select(provider => provider.Node)];

    private bool HasTwoSchemes => Nodes.DistinctBy(node => node.Version < RpcVersion.V23).Count() == 2;

    /// <summary>Returns what sealing went through.</summary>
    public static async Task<List<Happening>> RunAsync(int seed, Action<string> log)
    {
        var random = new Random(seed);
        await using var world = await World.StartAsync(random.GetItems(Versions, 1)[0]);
        var second = await world.AddNodeAsync(random.GetItems(Versions, 1)[0]);
        Provider[] providers = [await Provider.StartAsync(world, world.Node), await Provider.StartAsync(world, second)];
        log($"nodes {world.Node.Version} and {second.Version}");

        // Every third seed runs consumers. Its nodes forget nothing and it watches everything, so that there is one
        // right total.
        var consumers = seed % 3 == 0 ? await FaultedConsumers.StartAsync(world, seed) : null;

        // Most faults need only a few steps to show, so many short runs find more in an hour than few long ones.
        var isLong = seed <= 10 || seed % 20 == 0;
        var steps = isLong ? 9 : 3;

        // Every fourth seed stays in tables. The others are sealed from the start, or part of the way through.
        var sealing =
            seed % 4 == 0 ? null : new SealingFaults(world, random, firstStep: random.Next((steps / 3) + 1), log);
        var run = new FaultRun(world, providers, consumers, sealing, random, log);
        run.traffic.Close(6);
        await run.ChangeSettingsAsync();
        for (var step = 0; step < steps; step++)
        {
            await run.StepAsync();
        }

        await run.SettleAndCompareAsync(streams: isLong ? int.MaxValue : 4);
        return sealing?.Happened ?? [];
    }

    private bool OneIn(int odds) => random.Next(odds) == 0;

    private string[] Some(IEnumerable<string> items) => [.. items.OrderBy(_ => random.Next()).Take(random.Next(1, 4))];

    private int AnyLedger() => random.Next(1, (int)world.Chain.Latest + 1);

    private Watch AnyWatch() => new(OneIn(2) ? null : Some(traffic.Contracts), OneIn(2) ? null : Some(traffic.Names));

    private async Task ChangeSettingsAsync()
    {
        var start = "oldest";
        if (consumers is null)
        {
            watch = AnyWatch();
            start = random.GetItems(["oldest", "oldest", "oldest", "latest", $"{AnyLedger()}", $"{AnyLedger()}"], 1)[0];
        }

        settings =
        [
            .. watch.Settings,
            ("STELLAR_RPC_URL", string.Join(',', Nodes.OrderBy(_ => random.Next()).Select(node => node.Url))),
            ("START_LEDGER", start),
            ("INDEXES", OneIn(3) ? "none" : string.Join(',', Some(["tx", "address", "name"]))),
        ];
        log($"settings {string.Join(' ', settings)}");
        settings = [.. settings, .. consumers?.Settings ?? []];
        await StopInstancesAsync(_ => true);
        await (reader?.DisposeAsync() ?? ValueTask.CompletedTask);
        reader = await world.StartAppAsync(StatsQuestion.SummarizeEarly, register: null, settings);

        // No tick has seen these settings yet.
        await AskAsync(questions: 1);
    }

    private async Task StopInstancesAsync(Predicate<Instance> which)
    {
        foreach (var instance in instances.FindAll(which))
        {
            await instance.DisposeAsync();
            instances.Remove(instance);
        }
    }

    private async Task<Instance> StartInstanceAsync(Watch? ownWatch = null)
    {
        // With time slices of no length every page is committed by itself, which makes many more places to crash at.
        var slice = OneIn(2) ? TimeSpan.Zero : TimeSpan.FromMinutes(1);
        AppSettings Tune(AppSettings app) =>
            app with
            {
                Archive = app.Archive with { Ingestion = app.Archive.Ingestion with { TimeSlice = slice } },
            };

        var mode = sealing?.PickMode() ?? "auto";
        var instance = await Instance.StartAsync(
            world,
            app => StatsQuestion.SummarizeEarly(Tune(app)),
            [.. settings, .. ownWatch?.Settings ?? [], ("SEAL_HISTORY", mode)]
        );
        instance.NeverSeals = mode == "false";
        instance.HasOwnWatch = ownWatch is not null;
        log($"instance with SEAL_HISTORY={mode} {string.Join(' ', ownWatch?.Settings ?? [])}");
        return instance;
    }

    private async Task StepAsync()
    {
        if (OneIn(3))
        {
            await ChangeSettingsAsync();
        }

        if (OneIn(8))
        {
            await ResetAsync();
        }

        await (sealing?.BeginStepAsync(reader) ?? Task.CompletedTask);
        if (sealing?.WantsBurst() == true)
        {
            await CloseBurstAsync();
        }

        traffic.Close(random.Next(5));
        consumers?.CloseTransfers(traffic, random);
        world.Clock.Skip(TimeSpan.FromSeconds(random.Next(100)));
        Array.ForEach(providers, provider => provider.Disturb(random, mayForget: consumers is null));
        var ticking = await PickInstancesAsync(OneIn(2) ? 2 : 1);
        ticking.ForEach(Disturb);

        log($"ledger {world.Chain.Latest}, oldest {string.Join('/', Nodes.Select(node => node.OldestLedger))}");
        var work = Task.WhenAll(ticking.ConvertAll(WorkAsync));
        var skipsAtPoll = sealing is not null && OneIn(4) ? random.Next(4) : (int?)null;
        var skip = SealingFaults.AnySkip(random);
        for (var polls = 0; polls < 4 && !work.IsCompleted; polls++)
        {
            await FollowAsync();
            world.Clock.Skip(polls == skipsAtPoll ? skip : TimeSpan.Zero);
            await Task.WhenAny(work, Task.Delay(50));
        }

        var calls = await work;
        await (sealing?.EndStepAsync(reader, [.. calls]) ?? Task.CompletedTask);
        await FollowAsync();
        await Oracle.CheckCountsAsync(reader);
        await oracle.CheckStreamAsync(reader, watch, oracle.Streams.ElementAt(random.Next(16)), pageSize: 1000);
        await AskAsync(QuestionsPerStep);
    }

    private async Task<List<Instance>> PickInstancesAsync(int count)
    {
        await StopInstancesAsync(instance => instance.IsDead || OneIn(5));
        while (instances.Count < count)
        {
            var hasOwnWatch = sealing is not null && consumers is null && OneIn(2);
            instances.Add(await StartInstanceAsync(hasOwnWatch ? AnyWatch() : null));
        }

        return instances[..count];
    }

    private async Task<Call> WorkAsync(Instance instance)
    {
        var route = PickRoute(instance);
        var from = AnyLedger();
        var to = from + random.Next(8);
        var contracts = OneIn(2) ? Some(traffic.Contracts) : null;
        object? body = route switch
        {
            "backfill" => new
            {
                from_ledger = from,
                to_ledger = to,
                contract_ids = contracts,
            },
            "audit" => new { from_ledger = from, to_ledger = to },
            FaultedConsumers.Replay => new { from_ledger = 1 },
            _ => null,
        };
        log($"  {route} {JsonSerializer.Serialize(body)}");
        return new(instance, route, await instance.TryAsync(route, body));
    }

    private string PickRoute(Instance instance)
    {
        if (sealing?.AsksForSeal(instance) == true)
        {
            return "seal";
        }

        if (OneIn(5))
        {
            return "backfill";
        }

        if (OneIn(5))
        {
            return "audit";
        }

        return consumers is not null && OneIn(6) ? FaultedConsumers.Replay : "ingest";
    }

    /// <summary>Closes a ledger with this many events that the watch takes in.</summary>
    private void CloseWatched(int events)
    {
        var contract = (watch.Contracts ?? traffic.Contracts)[0];
        var name = (watch.Names ?? traffic.Names)[^1];
        var emitted = Enumerable.Range(0, events).Select(i => SimEvent.Named(contract, name, Val.U32((uint)i)));
        world.Chain.Close(new SimTransaction([.. emitted]));
    }

    /// <summary>Many events go straight into a segment if they are history: far from the tip, or behind the frontier.</summary>
    private async Task CloseBurstAsync()
    {
        log("burst");
        CloseWatched(events: 110);
        if (consumers is not null)
        {
            world.Chain.CloseEmpty(101);
            return;
        }

        await using var passerBy = await StartInstanceAsync(new Watch([World.A], Names: null));
        await passerBy.TryAsync("ingest");
    }

    private void Disturb(Instance instance)
    {
        instance.Storage.Faults.Clear();
        instance.Storage.Faults.Randomly(random.Next(), OneIn(3) ? 0.05 : 0);
        var crashWithin = OneIn(2) ? 8 : 40;
        instance.CrashAtWrite(OneIn(2) ? random.Next(1, crashWithin) : int.MaxValue, afterItLands: OneIn(2));
        sealing?.Disturb(instance);
    }

    /// <summary>The nodes move to a network that was reset. Nothing of it may reach the archive.</summary>
    private async Task ResetAsync()
    {
        var before = await reader.StatusAsync();
        if (before["lag_seconds"] is null)
        {
            // The archive knows no close time, so it has nothing to tell the chains apart by.
            return;
        }

        var chain = new SimChain(start: world.Chain.CloseTime(world.Chain.Latest).AddHours(random.Next(1, 100)));
        var sharesLedgers = OneIn(2);
        var oldest = sharesLedgers ? 1 : world.Chain.Latest + (uint)random.Next(5, 100);
        chain.AdvanceTo(oldest);
        chain.Close(traffic.Contracts.Select(contract => SimEvent.Named(contract, traffic.Names[0])));
        Workloads.Small(chain, random.Next()).Close((int)world.Chain.Latest + 3);
        log($"reset, with ledgers {oldest}-{chain.Latest}");

        var undo = providers.Select(provider => provider.SwitchTo(chain, oldest)).ToList();
        var status = await reader.TickAsync();
        undo.ForEach(switchBack => switchBack());
        Assert.Equal(
            ("halted", before.Number("ingested_through"), before.Number("total_events")),
            (status.Text("state"), status.Number("ingested_through"), status.Number("total_events"))
        );
    }

    /// <summary>A reader that follows its cursor misses nothing, except in the gaps that it is told of.</summary>
    private async Task FollowAsync()
    {
        var page = await reader.GetAsync($"v1/events?order=asc&limit=1000&decode=none&from_ledger=1&cursor={cursor}");
        Assert.True(page.Number("ingested_through") >= followed, "The frontier moved back.");
        oracle.Check(watch, new("", _ => true), page, page.Items("data"), followed + 1);
        cursor = page.Text("resume_cursor")!;
        followed = (uint)page.Number("ingested_through");
    }

    private async Task AskAsync(int questions)
    {
        for (var asked = 0; asked < questions; asked++)
        {
            await oracle.AskAsync(reader, watch, Question.Pick(random, traffic));
        }
    }
}
