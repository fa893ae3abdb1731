namespace Ingestor.Simulation;

/// <summary>Seeded traffic for a chain, and the contracts, accounts and event names that it draws on.</summary>
public sealed class Workload(
    SimChain chain,
    IReadOnlyList<string> contracts,
    IReadOnlyList<string> accounts,
    IReadOnlyList<string> names,
    Func<IEnumerable<SimTransaction>> nextLedger
)
{
    public SimChain Chain => chain;

    public IReadOnlyList<string> Contracts => contracts;

    public IReadOnlyList<string> Accounts => accounts;

    public IReadOnlyList<string> Names => names;

    /// <summary>Closes ledgers of this traffic, and returns the number of the last.</summary>
    public uint Close(int ledgers = 1)
    {
        for (var closed = 0; closed < ledgers; closed++)
        {
            chain.Close(nextLedger());
        }

        return chain.Latest;
    }
}

/// <summary>
/// The kinds of traffic. Each gives the same ledgers for the same seed, and closes none until asked to.
/// </summary>
public static class Workloads
{
    public const int LedgersInAWeek = 120_960;

    /// <summary>
    /// 1,000 events a ledger from 300 transactions, with about 800 addresses. The first contract emits 64% and sixty
    /// others the rest.
    /// </summary>
    public static Workload Mainnet(SimChain chain, int seed = 1) =>
        new MainnetTraffic(chain, new Random(seed)).Workload;

    /// <summary>
    /// A few contracts, names and addresses, in every awkward shape that an event or a call can take.
    /// </summary>
    public static Workload Small(SimChain chain, int seed) => new SmallTraffic(chain, new Random(seed)).Workload;

    /// <summary>Three contracts, and one transfer in every twentieth ledger.</summary>
    public static Workload Sparse(SimChain chain, int seed = 1)
    {
        var random = new Random(seed);
        string[] contracts = [.. Enumerable.Range(0, 3).Select(Addresses.Contract)];
        string[] accounts = [.. Enumerable.Range(0, 50).Select(Addresses.Account)];
        return new(chain, contracts, accounts, ["transfer"], () =>
            (chain.Latest + 1) % 20 != 0
                ? []
                :
                [
                    new SimTransaction(
                        SimEvent.Transfer(
                            random.Pick(contracts),
                            random.Pick(accounts),
                            random.Pick(accounts),
                            random.Next()
                        )
                    ),
                ]
        );
    }

    internal static T Pick<T>(this Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];

    internal static bool OneIn(this Random random, int odds) => random.Next(odds) == 0;

    internal static T[] Several<T>(this Random random, int most, Func<T> make) =>
        [.. Enumerable.Range(0, random.Next(most + 1)).Select(_ => make())];
}
