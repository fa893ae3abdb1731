using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Sources.Rpc.Events;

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
    private readonly Dictionary<RpcNode, SourceMemory> memory;

    public EntrySources(RpcOptions options, TimeProvider time)
    {
        var timeout = options.RequestTimeout < LongestRequest ? options.RequestTimeout : LongestRequest;
        nodes = new(options with { RequestTimeout = timeout }, time);
        readers = [.. nodes.All.Select(node => new EntryReader(node, time))];
        memory = nodes.All.ToDictionary(node => node, node => new SourceMemory(new RpcEventSource(node), time));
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
            if (await WhyUnusableAsync(node, commit, cancel) is { } problem)
            {
                errors.Add($"{node.Name}: {problem}");
                continue;
            }

            try
            {
                answers.Add(await ask(reader));
                if (isEnough(answers[^1]))
                {
                    break;
                }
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

    /// <summary>Checks a node as ingestion does: a reset chain can have another Wasm under the same contract id.</summary>
    private async Task<string?> WhyUnusableAsync(RpcNode node, Commit commit, CancellationToken cancel)
    {
        var source = new SourceState(memory[node].Source, memory[node]);
        await source.RefreshAsync(commit, cancel);
        if (source.Status.IsUsable)
        {
            await source.VerifyAsync(commit, cancel);
        }

        return source.Status.IsUsable ? null : source.Status.Problem;
    }
}
