using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Sources.History;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Support;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Tests.History;

/// <summary>A chain of 100 ledgers, a node that keeps those from 81, and sources of history for the rest.</summary>
internal sealed class SourceWorld : IAsyncDisposable
{
    private readonly List<IAsyncDisposable> servers = [];
    private readonly List<IDisposable> clients = [];
    private readonly List<string> folders = [];

    private SourceWorld(SimNode node)
    {
        Node = node;
        servers.Add(node);
    }

    public SimNode Node { get; }

    public SimChain Chain => Node.Chain;

    public SkippingClock Clock { get; } = new();

    public LedgerQuestion Everything => new(Chain.Passphrase, Selection.Everything, Selection.Everything);

    public static SimChain NewChain(string passphrase = SimChain.DefaultPassphrase, DateTimeOffset? start = null)
    {
        var chain = new SimChain(passphrase, start: start);
        while (chain.Latest < 100)
        {
            var tick = SimEvent.Named(World.A, "tick", Val.U32(chain.Latest + 1));
            chain.Close(new SimTransaction(tick) { Call = new(World.A, "tick") });
        }

        return chain;
    }

    public static async Task<SourceWorld> StartAsync(SimChain? chain = null)
    {
        var node = await SimNode.StartAsync(chain ?? NewChain());
        node.Retention = 20;
        return new(node);
    }

    public static HistoryOptions? ReadOptions(params (string Name, string? Value)[] settings)
    {
        var values = settings.ToDictionary(setting => setting.Name, setting => setting.Value);
        var reader = new SettingsReader(new ConfigurationBuilder().AddInMemoryCollection(values).Build());
        var options = HistorySettings.Read(reader, new RpcOptions([], TimeSpan.FromSeconds(60)));
        reader.ThrowIfWrong();
        return options;
    }

    /// <summary>Such as <c>1-9 !10-10 11-20</c>, where <c>!</c> marks what is missing. Neighbours are joined.</summary>
    public static string Outline(IEnumerable<HistoryPart> parts)
    {
        var runs = new List<(string Mark, LedgerRange Range)>();
        foreach (var part in parts)
        {
            var mark = part is HistoryPart.Missing ? "!" : "";
            if (runs is [.., var last] && last.Mark == mark && last.Range.To + 1 == part.Range.From)
            {
                runs[^1] = (mark, last.Range with { To = part.Range.To });
            }
            else
            {
                runs.Add((mark, part.Range));
            }
        }

        return string.Join(' ', runs.Select(run => run.Mark + run.Range));
    }

    public static string CauseIn(IEnumerable<HistoryPart> parts) => parts.OfType<HistoryPart.Missing>().First().Cause;

    public async Task<SimLake> AddLakeAsync(LakeLayout? layout = null, SimChain? chain = null)
    {
        var lake = await SimLake.StartAsync(chain ?? Chain, layout);
        servers.Add(lake);
        return lake;
    }

    public async Task<SimNode> AddArchiveNodeAsync(SimChain? chain = null)
    {
        var node = await SimNode.StartAsync(chain ?? Chain);
        node.Retention = 20;
        node.ReachesBack = true;
        servers.Add(node);
        return node;
    }

    public string FolderOf(SimLake lake)
    {
        folders.Add(Directory.CreateTempSubdirectory("lake of ledgers ").FullName);
        lake.WriteTo(folders[^1]);
        return folders[^1];
    }

    public HistoryReader Reader(string urls, string? headers = null)
    {
        var retryDelay = TimeSpan.FromMilliseconds(1);
        var options = ReadOptions(("HISTORY_URL", urls), ("HISTORY_HEADERS", headers))! with
        {
            RetryDelay = retryDelay,
        };
        var rpc = new RpcOptions([new(new(Node.Url), [])], options.RequestTimeout) { RetryDelay = retryDelay };
        var nodes = new RpcNodes(rpc, Clock);
        var reader = new HistoryReader(options, nodes, Clock);
        clients.AddRange([reader, nodes]);
        return reader;
    }

    /// <summary>Reads all of some ledgers, and checks that each part which was read is what the chain has.</summary>
    public async Task<List<HistoryPart>> ReadAsync(HistoryReader reader, uint from = 2, uint to = 70)
    {
        var parts = await reader.ReadAsync(new(from, to), Everything, default).ToListAsync();
        parts.OfType<HistoryPart.Read>().ToList().ForEach(AssertTrue);
        return parts;
    }

    public async Task<string> RefusalOfAsync(HistoryReader reader) =>
        (await Assert.ThrowsAsync<NoHistoryException>(() => ReadAsync(reader))).Message;

    public async ValueTask DisposeAsync()
    {
        clients.ForEach(client => client.Dispose());
        folders.Where(Directory.Exists).ToList().ForEach(folder => Directory.Delete(folder, recursive: true));
        foreach (var server in servers)
        {
            await server.DisposeAsync();
        }
    }

    private void AssertTrue(HistoryPart.Read part)
    {
        var (from, to) = part.Range;
        Assert.Equal(
            Chain.Events(from, to).Select(e => $"{e.Id} {e.TxHash} {e.Successful} {e.ContractId} {e.Value}"),
            part.Events.Select(e => $"{e.Id} {e.TxHash} {e.Successful} {e.ContractId} {e.Value}")
        );
        Assert.Equal(Chain.Calls(from, to).Select(call => call.TxHash), part.Calls.Select(call => $"{call.Hash}"));
        Assert.Equal(Chain.WholeLedgers.Hash(from), $"{part.Ends!.First.Hash}");
        Assert.Equal(Chain.WholeLedgers.Hash(to), $"{part.Ends.Last.Hash}");
    }
}
