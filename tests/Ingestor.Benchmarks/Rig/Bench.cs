namespace Ingestor.Benchmarks.Rig;

/// <summary>What the scenarios of one run share.</summary>
internal sealed class Bench(string appFolder, Sizes sizes, Report report) : IAsyncDisposable
{
    private readonly Dictionary<int, History> histories = [];
    private readonly Dictionary<int, SealedArchive> archives = [];

    public static (string, string) RowsOnly { get; } = ("SEAL_HISTORY", "false");

    public static (string, string) NoIndexes { get; } = ("INDEXES", "none");

    public Sizes Sizes => sizes;

    public Report Report => report;

    /// <summary>
    /// A chain with this many events in ledgers of 1,000. They are numbered here, so that no measurement pays for that.
    /// </summary>
    public static Workload Planning(int events)
    {
        var workload = Workloads.Mainnet(new SimChain());
        workload.Close(events / 1000);
        Require(workload.Chain.Events().Count == events, $"the workload does not have {events} events");
        return workload;
    }

    /// <summary>A figure counts only if the work behind it was done.</summary>
    public static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidOperationException($"The measurement is void: {otherwise}.");
        }
    }

    /// <summary>The middle one of several runs.</summary>
    public static async Task<T> MedianAsync<T>(int runs, Func<Task<T>> run, Func<T, double> by)
    {
        var results = new List<T>();
        while (results.Count < runs)
        {
            results.Add(await run());
        }

        return results.OrderBy(by).ElementAt(runs / 2);
    }

    /// <summary>This many events like mainnet's, made once in a run.</summary>
    public History Mainnet(int events)
    {
        if (!histories.TryGetValue(events, out var history))
        {
            history = History.Mainnet(events);
            histories.Add(events, history);
        }

        return history;
    }

    /// <summary>An archive of <see cref="Mainnet"/>, filled once in a run. Scenarios only read it.</summary>
    public async Task<SealedArchive> ArchiveAsync(int events)
    {
        if (!archives.TryGetValue(events, out var archive))
        {
            archive = await SealedArchive.FillAsync(this, Mainnet(events));
            archives.Add(events, archive);
        }

        return archive;
    }

    public async Task<Site> NewSiteAsync(History history)
    {
        var site = await NewSiteAsync(history.Chain);
        site.Node.Tape = history.Tape;
        return site;
    }

    /// <summary>A node for the chain, and an Azurite that has never been used.</summary>
    public async Task<Site> NewSiteAsync(SimChain chain)
    {
        var azurite = await Azurite.StartAsync(Checkout.Root);
        var site = new Site(
            appFolder,
            await SimNode.StartAsync(chain),
            azurite,
            await StorageProxy.StartAsync(azurite)
        );

        // The node runs in this process, and should not stop to collect what earlier scenarios left.
        GC.Collect();
        return site;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var archive in archives.Values)
        {
            await archive.Site.DisposeAsync();
        }

        foreach (var history in histories.Values)
        {
            history.Dispose();
        }
    }
}
