using System.Collections.Concurrent;
using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>
/// A SEP-54 ledger data lake on loopback, without listing, that serves a <see cref="SimChain"/> as it grows. Everything
/// about it can be changed while it runs.
/// </summary>
public sealed class SimLake : IAsyncDisposable
{
    internal const string Root = "/ledgers/";
    internal const string ManifestKey = ".config.json";

    private const int LogCapacity = 200_000;

    private readonly LoopbackServer server;
    private readonly ConcurrentQueue<LakeRequest> log = new();
    private readonly ConcurrentDictionary<uint, LakeDamage> damage = new();

    private SimLake(SimChain chain, LakeLayout layout, int port)
    {
        Chain = chain;
        Layout = layout;
        server = new LoopbackServer(port, http => LakeTransport.HandleAsync(this, http));
    }

    /// <summary>Such as <c>http://127.0.0.1:41234/ledgers</c>.</summary>
    public string Url => new Uri(server.Url, Root.TrimEnd('/')).ToString();

    public SimChain Chain { get; set; }

    public LakeLayout Layout { get; set; }

    /// <summary>The first ledger that it has: the chain's first, unless set.</summary>
    public uint OldestLedger
    {
        get => Math.Max(field, Chain.First);
        set;
    }

    /// <summary>The last that it has: the chain's latest, unless set. A batch appears once all of it is there.</summary>
    public uint LatestLedger
    {
        get => Math.Min(field, Chain.Latest);
        set;
    } = uint.MaxValue;

    /// <summary>The status for an object that it lacks. S3 answers 403 where listing is denied.</summary>
    public int MissingStatus { get; set; } = 404;

    /// <summary>How long each request takes.</summary>
    public TimeSpan Latency { get; set; }

    /// <summary>Resets every connection.</summary>
    public bool Down { get; set; }

    /// <summary>A header without which the answer is 403.</summary>
    public (string Name, string Value)? RequiredHeader { get; set; }

    /// <summary>The wait that <see cref="LakeFault.RateLimited"/> asks for, in whole seconds.</summary>
    public TimeSpan RetryAfter { get; set; } = TimeSpan.FromSeconds(1);

    /// <summary>Awaited before each request is answered: a test can delay it or change the world first.</summary>
    public Func<LakeRequest, Task>? BeforeRequest { get; set; }

    public FaultPlan<LakeFault, LakeRequest> Faults { get; } = new();

    /// <summary>The most recent requests, oldest first, those that met a fault included.</summary>
    public IReadOnlyList<LakeRequest> Requests => [.. log];

    /// <summary>For each request for an object, the first ledger in its name.</summary>
    public IReadOnlyList<uint> LedgersAsked => [.. log.Select(request => request.Ledger).OfType<uint>()];

    /// <param name="port">Zero takes a free one.</param>
    public static async Task<SimLake> StartAsync(SimChain chain, LakeLayout? layout = null, int port = 0)
    {
        var lake = new SimLake(chain, layout ?? new(), port);
        await lake.server.StartAsync();
        return lake;
    }

    /// <summary>Damages the object that holds a ledger.</summary>
    public void Spoil(uint ledger, LakeDamage how) => damage[ledger] = how;

    /// <summary>Undoes all of <see cref="Spoil"/>.</summary>
    public void Mend() => damage.Clear();

    public void ClearRequests() => log.Clear();

    /// <summary>The manifest and every object as they are now, damage included, by their names.</summary>
    public IEnumerable<KeyValuePair<string, byte[]>> Files()
    {
        if (Manifest() is { } manifest)
        {
            yield return new(ManifestKey, manifest);
        }

        for (var batch = Layout.BatchStart(OldestLedger); batch <= LatestLedger; batch += Layout.LedgersPerBatch)
        {
            if (ObjectAt(batch) is { } packed)
            {
                yield return new(Layout.KeyOf(batch), packed);
            }
        }
    }

    /// <summary>Copies <see cref="Files"/> into a folder.</summary>
    public void WriteTo(string folder)
    {
        foreach (var (key, bytes) in Files())
        {
            var path = Path.Combine(folder, key);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllBytes(path, bytes);
        }
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    internal void Record(LakeRequest request)
    {
        log.Enqueue(request);
        if (log.Count > LogCapacity)
        {
            log.TryDequeue(out _);
        }
    }

    internal byte[]? Manifest() =>
        Layout.HasManifest
            ? JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    networkPassphrase = Chain.Passphrase,
                    version = "1.0",
                    compression = "zstd",
                    ledgersPerBatch = Layout.LedgersPerBatch,
                    batchesPerPartition = Layout.BatchesPerPartition,
                }
            )
            : null;

    internal LakeDamage? DamageAt(uint batch) =>
        damage.Where(entry => Layout.BatchStart(entry.Key) == batch).Select(entry => (LakeDamage?)entry.Value).Min();

    internal byte[]? ObjectAt(uint batch)
    {
        if (!Has(batch))
        {
            return null;
        }

        var next = batch + Layout.LedgersPerBatch;
        return DamageAt(batch) switch
        {
            LakeDamage.Missing or LakeDamage.Forbidden => null,
            LakeDamage.Cut => FirstHalf(Pack(batch, MetaOf)),
            LakeDamage.Empty => [],
            LakeDamage.Misplaced => Pack(Has(next) ? next : batch - Layout.LedgersPerBatch, MetaOf),
            LakeDamage.Oversized => [.. Pack(batch, MetaOf), .. LakeObjects.Oversized()],
            LakeDamage.Garbled => Pack(batch, LakeObjects.Noise),
            _ => Pack(batch, MetaOf),
        };

        static byte[] FirstHalf(byte[] whole) => whole[..(whole.Length / 2)];
    }

    private bool Has(uint batch)
    {
        var last = (long)batch + Layout.LedgersPerBatch - 1;
        return last >= OldestLedger && last <= LatestLedger;
    }

    private byte[] MetaOf(uint ledger) =>
        damage.TryGetValue(ledger, out var how) && how == LakeDamage.Forged
            ? Chain.WholeLedgers.Forged(ledger)
            : Chain.WholeLedgers.Meta(ledger, Layout.Export);

    private byte[] Pack(uint batch, Func<uint, byte[]> metaOf)
    {
        var first = Math.Max(batch, OldestLedger);
        var ledgers = Enumerable.Range((int)first, (int)(batch + Layout.LedgersPerBatch - first));
        return LakeObjects.Pack(first, [.. ledgers.Select(ledger => metaOf((uint)ledger))], Layout.StatesSize);
    }
}
