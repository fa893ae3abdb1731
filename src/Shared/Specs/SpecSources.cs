using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs.Storage;

namespace Ingestor.Specs;

/// <summary>
/// The nodes that specs come from. They have connections of their own, so that a node that fails here is still asked
/// first for events.
/// </summary>
internal sealed class SpecSources : IDisposable
{
    // A node gives up on a request after ten seconds, and an invocation waits for one that hangs.
    private static readonly TimeSpan LongestRequest = TimeSpan.FromSeconds(15);

    private readonly RpcNodes nodes;
    private readonly List<EntryReader> readers;
    private readonly SpecStore store;

    public SpecSources(RpcOptions options, SpecStore store, TimeProvider time)
    {
        this.store = store;
        var timeout = options.RequestTimeout < LongestRequest ? options.RequestTimeout : LongestRequest;
        nodes = new(options with { RequestTimeout = timeout }, time);
        readers = [.. nodes.All.Select(node => new EntryReader(node, time))];
    }

    /// <summary>
    /// Asks each node in turn until one knows all, and returns the best answer. Throws an <see cref="RpcException"/> if
    /// none answers.
    /// </summary>
    public async Task<SpecFetch> FetchAsync(Commit commit, IReadOnlyList<DueContract> due, CancellationToken cancel)
    {
        var errors = new List<string>();
        SpecFetch? best = null;
        foreach (var reader in readers.OrderBy(reader => reader.Node.IsCoolingDown).ToList())
        {
            var node = reader.Node;
            try
            {
                ChainCheck.RequireSameNetwork(commit, await node.ReadNetworkAsync(cancel));
                var fetch = new SpecFetch(reader, store, commit);
                await fetch.RunAsync(due, cancel);
                if (!fetch.IsPartial)
                {
                    return fetch;
                }

                // On a tie the later one wins, because it also has the specs that the earlier ones stored.
                best = best?.Behind.Count < fetch.Behind.Count ? best : fetch;
            }
            catch (WrongChainException wrong)
            {
                errors.Add($"{node.Name}: {wrong.Message}");
            }
            catch (RpcException failure)
            {
                node.CoolDown(failure);
                if (failure.Code != RpcErrors.MethodNotFound)
                {
                    errors.Add($"{node.Name}: {failure.Message}");
                }
            }
        }

        if (best is not null)
        {
            return best;
        }

        if (errors.Count == 0)
        {
            throw new RpcException("no node has getLedgerEntries") { Code = RpcErrors.MethodNotFound };
        }

        throw new RpcException(string.Join("; ", errors));
    }

    public void Dispose() => nodes.Dispose();
}
