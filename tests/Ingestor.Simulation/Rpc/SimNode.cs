using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Ingestor.Simulation;

/// <summary>
/// A Stellar RPC node on loopback that serves a <see cref="SimChain"/>. Everything about it can be changed while it
/// runs.
/// </summary>
public sealed partial class SimNode : IAsyncDisposable
{
    private const int LogCapacity = 50_000;

    private readonly LoopbackServer server;
    private readonly ConcurrentQueue<RpcRequest> log = new();
    private readonly ConcurrentDictionary<string, int> counts = new();
    private readonly ConcurrentDictionary<string, FaultPlan<RpcFault, RpcRequest>> faultsByMethod = new();
    private uint trimmedTo;

    private SimNode(SimChain chain, RpcVersion version, int port)
    {
        Chain = chain;
        Version = version;
        server = new LoopbackServer(port, http => RpcTransport.HandleAsync(this, http));
    }

    /// <summary>Such as <c>http://127.0.0.1:41234/</c>. Any path below it is served too.</summary>
    public string Url => server.Url.ToString();

    /// <summary>Swap it to reset the network.</summary>
    public SimChain Chain { get; set; }

    public RpcVersion Version { get; set; }

    /// <summary>Events to serve in place of the chain's, whole and without the faults of a page.</summary>
    public EventTape? Tape { get; set; }

    /// <summary>How many ledgers the node keeps.</summary>
    public uint Retention { get; set; } = 120_960;

    /// <summary>
    /// Setting it trims the node's history, or brings it back as far as <see cref="Retention"/> allows.
    /// </summary>
    public uint OldestLedger
    {
        get
        {
            var latest = LatestLedger;
            return (uint)Math.Min(latest, Math.Max(Math.Max(Chain.First, trimmedTo), latest + 1L - Retention));
        }
        set => trimmedTo = value;
    }

    public uint LatestLedger =>
        (uint)Math.Max(Chain.First, Math.Min(FrozenAt ?? uint.MaxValue, (long)Chain.Latest - Lag));

    /// <summary>How many ledgers the node is behind the chain.</summary>
    public uint Lag { get; set; }

    /// <summary>The ledger at which the node stopped following the chain.</summary>
    public uint? FrozenAt { get; set; }

    /// <summary>Makes <c>getHealth</c> complain that the last ledger is too old. Other methods go on.</summary>
    public bool Stale { get; set; }

    /// <summary>Makes the node answer as one that has not stored its first ledger yet.</summary>
    public bool Empty { get; set; }

    /// <summary>Resets every connection. The port stays taken, so that nothing else can answer on it.</summary>
    public bool Down { get; set; }

    /// <summary>The largest page of events.</summary>
    public int MaxLimit { get; set; } = 10_000;

    /// <summary>Refuses large requests without saying what would be taken.</summary>
    public SizeLimit? SizeLimit { get; set; }

    /// <summary>Makes the URL a pool: picks the node whose history answers each call.</summary>
    public Func<RpcRequest, SimNode>? BackEnd { get; set; }

    /// <summary>Changes each event's JSON just before it is sent.</summary>
    public Action<TrueEvent, JsonObject>? Spoil { get; set; }

    /// <summary>The largest page of transactions.</summary>
    public int MaxTransactionLimit { get; set; } = 200;

    /// <summary>Cuts pages of transactions short without saying so.</summary>
    public int TransactionsPerReply { get; set; } = int.MaxValue;

    /// <summary>Picks transactions, by their hash, that the node silently leaves out of its pages.</summary>
    public Func<string, bool>? OmitTransaction { get; set; }

    /// <summary>How long each call of a method takes, by the method's name.</summary>
    public ConcurrentDictionary<string, TimeSpan> Delays { get; } = new();

    /// <summary>A header without which the answer is 401.</summary>
    public (string Name, string Value)? RequiredHeader { get; set; }

    /// <summary>The wait that <see cref="RpcFault.RateLimited"/> asks for, in whole seconds.</summary>
    public TimeSpan RetryAfter { get; set; } = TimeSpan.FromSeconds(1);

    /// <summary>Picks events that the node silently leaves out.</summary>
    public Func<TrueEvent, bool>? Omit { get; set; }

    /// <summary>Gives what the node serves in place of each event.</summary>
    public Func<TrueEvent, SimEvent>? Alter { get; set; }

    /// <summary>Awaited before each call is answered: a test can delay it or change the world first.</summary>
    public Func<RpcRequest, Task>? BeforeRequest { get; set; }

    /// <summary>Awaited between the range test and the scan. Ledgers trimmed here are lost without an error.</summary>
    public Func<RpcRequest, Task>? BeforeScan { get; set; }

    /// <summary>False for a provider that has switched <c>getLedgerEntries</c> off.</summary>
    public bool HasLedgerEntries { get; set; } = true;

    public FaultPlan<RpcFault, RpcRequest> Faults { get; } = new();

    /// <summary>The most recent calls, oldest first, those that met a fault included.</summary>
    public IReadOnlyList<RpcRequest> Requests => [.. log];

    /// <param name="port">Zero takes a free one.</param>
    public static async Task<SimNode> StartAsync(SimChain chain, RpcVersion version = RpcVersion.V28, int port = 0)
    {
        var node = new SimNode(chain, version, port);
        await node.server.StartAsync();
        return node;
    }

    /// <summary>Faults for one method alone, taken before those in <see cref="Faults"/>.</summary>
    public FaultPlan<RpcFault, RpcRequest> FaultsOf(string method) => faultsByMethod.GetOrAdd(method, _ => new());

    /// <summary>How many calls of a method, or of any, have come in.</summary>
    public int Count(string? method = null) => method is null ? counts.Values.Sum() : counts.GetValueOrDefault(method);

    /// <summary>Empties the log and the counts.</summary>
    public void ClearRequests()
    {
        log.Clear();
        counts.Clear();
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    internal RpcFault? TakeFault(RpcRequest request, Func<RpcFault, bool> applies) =>
        FaultsOf(request.Method).Take(request, applies) ?? Faults.Take(request, applies);

    internal void Record(RpcRequest request)
    {
        log.Enqueue(request);
        counts.AddOrUpdate(request.Method, 1, (_, count) => count + 1);
        if (log.Count > LogCapacity)
        {
            log.TryDequeue(out _);
        }
    }
}
