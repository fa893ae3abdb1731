using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs;
using Ingestor.Stellar;
using Microsoft.Extensions.Logging;

namespace Ingestor.Tokens;

/// <summary>Asks the nodes about the stored tokens that are due, and stores the answers.</summary>
internal sealed class DueTokens(TokenPartition store, EntrySources nodes, TimeProvider time, ILogger log)
{
    // One getLedgerEntries request.
    private const int TokensPerStep = 200;

    // Each is three requests, and a provider's rate limit is shared with the tip.
    private const int MaxSimulatedPerWake = 20;

    // A bucket that has not changed is not read again before one of its tokens is due.
    private readonly Dictionary<int, Checked> buckets = [];

    /// <summary>Throws an <see cref="RpcException"/> if no node gives instances.</summary>
    public async Task LookUpAsync(Commit commit, Deadline deadline, CancellationToken cancel)
    {
        var simulationsLeft = MaxSimulatedPerWake;
        foreach (var step in (await FindAsync(commit, cancel)).Chunk(TokensPerStep))
        {
            var fetches = await nodes.AskAsync(commit, FetchFromAsync, fetch => fetch.Failure is null, cancel);
            var best = fetches.MaxBy(fetch => fetch.Answers.Values.Count(answer => answer.Simulated is not null))!;
            var now = time.GetUtcNow();
            commit = await store.ChangeAsync(
                commit,
                [.. best.Answers.Keys],
                (contract, stored) => stored?.With(best.Answers[contract], now),
                cancel
            );
            if (best.Failure is { } cause)
            {
                log.SimulationFailed(cause);
            }

            simulationsLeft -= best.SimulatedCount;
            if (simulationsLeft == 0 || best.Failure is not null || deadline.HasPassed)
            {
                return;
            }

            async Task<TokenFetch> FetchFromAsync(EntryReader reader)
            {
                var fetch = new TokenFetch(reader, commit.Chain.Network!, simulationsLeft);
                await fetch.RunAsync(step, cancel);
                return fetch;
            }
        }
    }

    /// <summary>The tokens that are due, those that have never failed first.</summary>
    private async Task<List<Hash32>> FindAsync(Commit commit, CancellationToken cancel)
    {
        var now = time.GetUtcNow();
        var toCheck = store
            .RevisionsIn(commit)
            .Where(bucket =>
                !buckets.TryGetValue(bucket.Key, out var last) || last.Revision < bucket.Value || last.NextDueAt <= now
            );
        var read = await store.ReadAndMendAsync(commit, toCheck.Select(bucket => bucket.Key), cancel);
        foreach (var bucket in read)
        {
            buckets[bucket.Number] = new(bucket.Revision, bucket.Items.Values.Min(token => token.DueAt));
        }

        var due = read.SelectMany(bucket => bucket.Items).Where(token => token.Value.DueAt <= now);
        return [.. due.OrderBy(token => token.Value.Failures).ThenBy(token => token.Key).Select(token => token.Key)];
    }

    private sealed record Checked(long Revision, DateTimeOffset? NextDueAt);
}
