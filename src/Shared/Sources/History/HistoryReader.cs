using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Ingestor.Sources.History.Lakes;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>Reads whole ledgers from the sources in <c>HISTORY_URL</c>. Any number of callers may share it.</summary>
internal sealed class HistoryReader : IDisposable
{
    private readonly HttpClient http = RpcTransport.NewClient();
    private readonly Unpackers unpackers = new();
    private readonly List<HistorySource> sources;
    private readonly NodeHeaders nodeHeaders;
    private readonly LeadToNodes lead;
    private readonly TimeProvider time;

    public HistoryReader(HistoryOptions options, RpcNodes nodes, TimeProvider time)
    {
        this.time = time;
        nodeHeaders = new(nodes, time);
        sources =
        [
            .. options.Locations.Select(
                (location, index) => new HistorySource(FinderFor(location, index + 1, options), nodes, time)
            ),
        ];
        lead = new(sources, nodes, time);
    }

    /// <summary>Why each source that failed the last time it was asked did so, even if another stood in for it.</summary>
    public IReadOnlyList<string> Problems => [.. sources.Select(source => source.Problem).OfType<string>()];

    /// <summary>Gives parts in order that cover the whole range. Reading goes on while the caller handles one.</summary>
    /// <exception cref="SourceException">No source can be asked. The parts before that are good.</exception>
    public IAsyncEnumerable<HistoryPart> ReadAsync(
        LedgerRange range,
        LedgerQuestion question,
        CancellationToken cancel
    ) => ReadAsync(range, question, leadsToNodes: false, cancel);

    /// <inheritdoc cref="ReadAsync(LedgerRange, LedgerQuestion, CancellationToken)"/>
    /// <param name="leadsToNodes">Whether the last ledger is worth the downloads of <see cref="LeadToNodes"/>.</param>
    public async IAsyncEnumerable<HistoryPart> ReadAsync(
        LedgerRange range,
        LedgerQuestion question,
        bool leadsToNodes,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var genesis = HistoryPart.Read.Genesis;
        if (range.Contains(genesis.Range.To))
        {
            yield return genesis;
            range = range.Except(genesis.Range).Extent;
        }

        if (range.IsEmpty)
        {
            yield break;
        }

        var parts = Channel.CreateBounded<HistoryPart>(capacity: 1);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var linked = new LinkCheck(
            new Failover(sources, question),
            nodeHeaders,
            leadsToNodes ? lead : null,
            question.Passphrase
        );
        var writing = Task.Run(() => WritePartsAsync(range, linked, parts.Writer, stop.Token), CancellationToken.None);
        try
        {
            await foreach (var part in parts.Reader.ReadAllAsync(cancel))
            {
                yield return part;
            }

            await writing;
        }
        finally
        {
            await stop.CancelAsync();
            await writing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>The header of a ledger, or <c>null</c> if no source has it.</summary>
    /// <exception cref="SourceException">No source can be asked.</exception>
    public async Task<LedgerHeader?> ReadHeaderAsync(uint ledger, string passphrase, CancellationToken cancel)
    {
        var failover = new Failover(sources, new(passphrase, Events: null, Calls: null));
        var outcome = await failover.ReadAsync(new(ledger, ledger), cancel).SingleAsync(cancel);
        return (outcome as Outcome.Found)?.Header;
    }

    public void Dispose()
    {
        http.Dispose();
        unpackers.Dispose();
        sources.ForEach(source => source.Dispose());
    }

    private StoreFinder FinderFor(HistoryLocation location, int number, HistoryOptions options)
    {
        if (location is HistoryLocation.Folder folder)
        {
            return new($"history {number} (a folder)", new FolderFiles(folder.Path), node: null, unpackers, time);
        }

        var endpoint = ((HistoryLocation.Web)location).Endpoint;
        var transport = new RpcTransport(http, endpoint);
        var rpc = new RpcOptions([endpoint], options.RequestTimeout) { RetryDelay = options.RetryDelay };
        var node = new RpcNode(number: 1, transport, rpc, time);
        var files = new WebFiles(endpoint.Url, node, transport, options.RequestTimeout);
        return new($"history {number} ({endpoint})", files, node, unpackers, time);
    }

    private async Task WritePartsAsync(
        LedgerRange range,
        LinkCheck linked,
        ChannelWriter<HistoryPart> parts,
        CancellationToken cancel
    )
    {
        var builder = PartBuilder.First(time);
        try
        {
            await foreach (var outcome in linked.ReadAsync(range, cancel))
            {
                if (outcome is Outcome.Found found)
                {
                    builder.Add(found.Ledger);
                }

                if (builder.IsFull || outcome is Outcome.Lacking)
                {
                    await FlushAsync();
                }

                if (outcome is Outcome.Lacking lacking)
                {
                    await parts.WriteAsync(new HistoryPart.Missing(lacking.Range, lacking.Cause), cancel);
                }
            }

            await FlushAsync();
        }
        catch (SourceException)
        {
            await FlushAsync();
            throw;
        }
        finally
        {
            parts.Complete();
        }

        async Task FlushAsync()
        {
            if (builder.Build() is { } part)
            {
                await parts.WriteAsync(part, cancel);
            }

            builder = builder.Next();
        }
    }
}
