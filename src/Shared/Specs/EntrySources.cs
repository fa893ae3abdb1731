using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;

namespace Ingestor.Specs;

/// <summary>
/// The nodes that a follower asks about contracts. They have connections of their own, so that a node that fails here
/// is still asked first for events.
/// </summary>
internal sealed class EntrySources : IDisposable
{
    // A node gives up on a request after ten seconds, and an invocation waits for one that hangs.
    private static readonly TimeSpan LongestRequest = TimeSpan.FromSeconds(15);

    private readonly RpcNodes nodes;
    private readonly List<EntryReader> readers;

    public EntrySources(RpcOptions options, TimeProvider time)
    {
        var timeout = options.RequestTimeout < LongestRequest ? options.RequestTimeout : LongestRequest;
        nodes = new(options with { RequestTimeout = timeout }, time);
        readers = [.. nodes.All.Select(node => new EntryReader(node, time))];
    }

    /// <summary>
    /// Asks each node of the archive's network in turn, and returns the answers up to the first that is enough. Throws
    /// an <see cref="RpcException"/> if there is none.
    /// </summary>
    public async Task<List<T>> AskAsync<T>(
        Commit commit,
        Func<EntryReader, Task<T>> ask,
        Func<T, bool> isEnough,
        CancellationToken cancel
    )
    {
        var errors = new List<string>();
        var answers = new List<T>();
        foreach (var reader in readers.OrderBy(reader => reader.Node.IsCoolingDown).ToList())
        {
            var node = reader.Node;
            try
            {
                ChainCheck.RequireSameNetwork(commit, await node.ReadNetworkAsync(cancel));
                answers.Add(await ask(reader));
                if (isEnough(answers[^1]))
                {
                    break;
                }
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

        if (answers.Count > 0)
        {
            return answers;
        }

        if (errors.Count == 0)
        {
            throw new RpcException("no node has getLedgerEntries") { Code = RpcErrors.MethodNotFound };
        }

        throw new RpcException(string.Join("; ", errors));
    }

    public void Dispose() => nodes.Dispose();
}
