using Ingestor.Archive.Commits;
using Ingestor.Sources.Rpc;
using Ingestor.Specs.Storage;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>Is told of the instances that are fetched for specs, so that nobody else has to fetch them.</summary>
internal delegate Task InstanceListener(Commit commit, IReadOnlyList<SeenInstance> seen, CancellationToken cancel);

/// <summary>The nodes that specs come from.</summary>
internal sealed class SpecSources(RpcOptions options, SpecStore store, InstanceListener listener, TimeProvider time)
    : IDisposable
{
    private readonly EntrySources nodes = new(options, time);

    /// <summary>
    /// Asks each node in turn until one knows all, and returns the best answer. Throws an <see cref="RpcException"/> if
    /// none answers.
    /// </summary>
    public async Task<SpecFetch> FetchAsync(Commit commit, IReadOnlyList<DueContract> due, CancellationToken cancel)
    {
        var answers = await nodes.AskAsync(commit, FetchFromAsync, fetch => !fetch.IsPartial, cancel);

        // On a tie the later one wins, because it also has the specs that the earlier ones stored.
        var best = Enumerable.Reverse(answers).MinBy(fetch => fetch.Behind.Count)!;
        await listener(commit, best.Instances(), cancel);
        return best;

        async Task<SpecFetch> FetchFromAsync(EntryReader reader)
        {
            var fetch = new SpecFetch(reader, store, commit);
            await fetch.RunAsync(due, cancel);
            return fetch;
        }
    }

    public void Dispose() => nodes.Dispose();
}
