using System.Collections.Concurrent;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

/// <summary>
/// Tells from a contract's newest events whether it is an asset, another token or neither. Many a contract has an event
/// that is only called <c>mint</c>.
/// </summary>
internal sealed class TokenSampler(ArchiveStore archive)
{
    private const int ParallelReads = 8;
    private const int EventsInFirstRead = 8;
    private const int EventsInLaterReads = 4000;
    private const int MaxReads = 6;
    private const int MaxRemembered = 100_000;

    // It only saves reads.
    private readonly ConcurrentDictionary<Hash32, Miss> misses = [];

    public static long CountTokenNames(ContractCounts counts) =>
        TokenMovement.EventNames.Sum(name => counts.Names.GetValueOrDefault(name));

    /// <summary>Those of the contracts that are tokens.</summary>
    public async Task<Dictionary<Hash32, StoredToken>> SampleAsync(
        Commit commit,
        IEnumerable<KeyValuePair<Hash32, ContractCounts>> contracts,
        CancellationToken cancel
    )
    {
        if (misses.Count > MaxRemembered)
        {
            misses.Clear();
        }

        var found = new ConcurrentDictionary<Hash32, StoredToken>();
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = ParallelReads, CancellationToken = cancel };
        await Parallel.ForEachAsync(contracts, parallel, async (contract, token) =>
        {
            if (await SampleAsync(commit, contract.Key, contract.Value, token) is { } sampled)
            {
                found[contract.Key] = sampled;
            }
        });
        return found.ToDictionary();
    }

    private static StoredToken? TokenIn(ChainEvent e, string? network)
    {
        if (TokenMetadata.OfAssetIn(e, network) is { } asset)
        {
            return new(asset);
        }

        return TokenMovement.Read(e, network) is null ? null : StoredToken.Unnamed;
    }

    private async Task<StoredToken?> SampleAsync(
        Commit commit,
        Hash32 contract,
        ContractCounts counts,
        CancellationToken cancel
    )
    {
        var named = CountTokenNames(counts);
        var miss = misses.GetValueOrDefault(contract);
        if (miss?.NamedEvents == named)
        {
            return null;
        }

        var sampled = miss?.Ledgers ?? LedgerSet.Empty;
        var held = commit.Coverage.Held.ForAny(new([contract]));
        var active = held.Intersect(new LedgerRange(counts.FirstLedger, counts.LastLedger));
        var stream = StreamId.OfContract(contract);
        var reads = 0;
        foreach (var range in active.Except(sampled).Ranges.Reverse().Take(MaxReads))
        {
            var scan = archive.Scan(commit, stream, range, ascending: false, share: false, counts.EventsPerLedger());
            for (; reads < MaxReads && !scan.Remaining.IsEmpty; reads++)
            {
                var slice = await scan.NextAsync(reads == 0 ? EventsInFirstRead : EventsInLaterReads, cancel);
                var tokens = slice.Events.Select(e => TokenIn(e, commit.Chain.Network));
                if (tokens.FirstOrDefault(token => token is not null) is { } first)
                {
                    return first;
                }
            }
        }

        // What the reads did not reach counts too, or each mint of an NFT would read further into its history.
        misses[contract] = new(sampled.Union(active), named);
        return null;
    }

    /// <summary>A contract that was no token in these ledgers, and how many events with a token's names it had.</summary>
    private sealed record Miss(LedgerSet Ledgers, long NamedEvents);
}
