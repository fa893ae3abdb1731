using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>One RPC URL in a <see cref="FaultRun"/>: a gateway, its node, and a second node in its pool.</summary>
internal sealed class Provider(SimNode node, SimNode spare)
{
    // A hang or an endless reply takes seconds each, and has a test of its own.
    private static readonly RpcFault[] QuickFaults =
    [
        .. Enum.GetValues<RpcFault>().Except([RpcFault.Hang, RpcFault.EndlessReply]),
    ];

    private static readonly int[] Refusals = [400, 413, 429, 504, -32001, -32005, -32602];

    public SimNode Node => node;

    public static async Task<Provider> StartAsync(World world, SimNode node) =>
        new(node, await world.AddNodeAsync(node.Version));

    /// <param name="mayForget">Whether ledgers may be gone for long enough to become a gap.</param>
    public void Disturb(Random random, bool mayForget)
    {
        bool OneIn(int odds) => random.Next(odds) == 0;

        uint AnyLedger() => (uint)random.Next(1, (int)node.Chain.Latest + 1);

        Calm();
        node.Down = OneIn(7);
        node.Lag = OneIn(4) ? (uint)random.Next(4) : 0;
        node.MaxLimit = OneIn(2) ? random.Next(4, 20) : 10_000;
        node.Faults.Randomly(random.Next(), OneIn(2) ? 0.25 : 0, QuickFaults);
        if (mayForget && OneIn(4))
        {
            node.OldestLedger = AnyLedger();
        }

        if (mayForget && OneIn(5))
        {
            node.BeforeScan = _ => Task.FromResult(node.OldestLedger++);
        }
        else if (OneIn(3))
        {
            spare.OldestLedger = AnyLedger();
            spare.Lag = (uint)random.Next(3);
            node.BackEnd = mayForget ? AtRandom(new Random(random.Next())) : ForTheFirstPages(random.Next(1, 3));
        }

        if (OneIn(4))
        {
            node.SizeLimit = new(random.GetItems(Refusals, 1)[0], (uint)random.Next(1, 30), (uint)random.Next(3, 300));
        }
    }

    public void Calm()
    {
        node.Faults.Clear();
        node.Down = false;
        node.Lag = 0;
        node.BeforeScan = null;
        node.BackEnd = null;
        node.SizeLimit = null;
        node.RetryAfter = TimeSpan.Zero;
    }

    /// <summary>Serves another chain from this ledger on. The result undoes that.</summary>
    public Action SwitchTo(SimChain chain, uint oldest)
    {
        var own = node.Chain;
        var ownOldest = node.OldestLedger;
        Calm();
        node.Chain = chain;
        node.OldestLedger = oldest;
        return () =>
        {
            node.Chain = own;
            node.OldestLedger = ownOldest;
        };
    }

    private Func<RpcRequest, SimNode> AtRandom(Random random) =>
        _ =>
        {
            lock (random)
            {
                return random.Next(2) == 0 ? spare : node;
            }
        };

    private Func<RpcRequest, SimNode> ForTheFirstPages(int pages) =>
        request => request.Method == "getEvents" && Interlocked.Decrement(ref pages) >= 0 ? spare : node;
}
