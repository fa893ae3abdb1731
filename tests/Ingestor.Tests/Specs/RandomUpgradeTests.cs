using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>Upgrades, gaps, stale entries, outages and restarts in any order, held against the chain.</summary>
public sealed class RandomUpgradeTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 8), 59, 67];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task No_event_has_the_name_of_another_Wasm_and_without_gaps_all_have_theirs(int seed)
    {
        var random = new Random(seed);
        var filters = seed % 2 == 0 ? null : "tick";
        var hasGaps = seed % 4 >= 2;
        await using var world = await StartAsync();
        var contract = new VersionedContract(world.Chain, random);
        var app = await world.IngestAsync(("TOPIC_FILTERS", filters));
        for (var round = 0; round < 8; round++)
        {
            world.Node.EntriesFrozenAt = random.Next(4) == 0 ? world.Chain.Latest : null;
            if (random.Next(5) == 0)
            {
                world.Node.FaultsOf(Method).Enqueue(RpcFault.Unavailable, int.MaxValue);
            }

            contract.CloseLedgers();
            if (hasGaps && random.Next(2) == 0)
            {
                world.Node.OldestLedger = world.Chain.Latest;
                contract.CloseLedgers();
            }

            if (random.Next(4) == 0)
            {
                await app.DisposeAsync();
                app = await world.StartAppAsync(("TOPIC_FILTERS", filters));
            }

            await app.CatchUpAsync();
            await SettleAsync(app);

            // Until a node answers, nothing shows an upgrade that the filters drop.
            if (filters is null)
            {
                await AssertNoWrongNameAsync(app);
            }

            world.Node.FaultsOf(Method).Clear();
            world.Clock.Skip(TimeSpan.FromMinutes(3));
        }

        world.Node.EntriesFrozenAt = null;
        await app.CatchUpAsync();
        await SettleAsync(app);
        var unnamed = await AssertNoWrongNameAsync(app);
        Assert.True(hasGaps || unnamed == 0, $"{unnamed} events have no name");

        // The node has its history back, and one more event has the contract looked up again.
        world.Node.OldestLedger = 1;
        contract.CloseWithTick();
        await app.PostAsync(
            "v1/admin/backfill",
            new { from_ledger = 1, to_ledger = world.Chain.Latest },
            HttpStatusCode.Accepted
        );
        await app.CatchUpAsync();
        await SettleAsync(app);
        Assert.Equal(0, await AssertNoWrongNameAsync(app));
    }

    /// <summary>Returns how many events have no name.</summary>
    private static async Task<int> AssertNoWrongNameAsync(ApiClient app)
    {
        var events = await app.WalkAsync("v1/events?order=asc&name=tick&limit=1000");
        var specs = events.Select(e => e["spec"]).ToList();
        Assert.All(specs.Where(spec => spec is not null), spec =>
            Assert.Equal($"V{spec!["fields"]!["count"]}", spec.Text("event"))
        );
        return specs.Count(spec => spec is null);
    }

    /// <summary>A contract whose events say which of its versions emitted them.</summary>
    private sealed class VersionedContract
    {
        private readonly SimChain chain;
        private readonly Random random;
        private uint version;

        public VersionedContract(SimChain chain, Random random)
        {
            this.chain = chain;
            this.random = random;
            chain.Contracts.Deploy(A, Wasm("V0"));
        }

        public void CloseLedgers()
        {
            for (var left = random.Next(1, 5); left > 0; left--)
            {
                chain.Close([.. Enumerable.Range(0, random.Next(3)).Select(_ => NextEvent())]);
            }
        }

        public void CloseWithTick() => chain.Close(SimEvent.Named(A, "tick", Val.U32(version)));

        private SimEvent NextEvent()
        {
            if (random.Next(5) == 0)
            {
                version++;
                return chain.Contracts.Upgrade(A, Wasm($"V{version}"));
            }

            if (random.Next(3) == 0)
            {
                chain.Contracts.WriteInstance(A);
            }

            return SimEvent.Named(A, "tick", Val.U32(version));
        }
    }
}
