namespace Ingestor.Benchmarks.Rig;

/// <summary>What the scenarios of one run share.</summary>
internal sealed class Bench(string appFolder)
{
    public const int EventsPerLedger = 1000;

    public Report Report { get; } = new();

    /// <summary>
    /// A chain with this many events shaped like mainnet's. They are numbered here, so that no measurement pays for
    /// that.
    /// </summary>
    public static Workload Mainnet(int events)
    {
        var workload = Workloads.Mainnet(new SimChain());
        workload.Close(events / EventsPerLedger);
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
}
