using System.Collections.Concurrent;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

/// <summary>What a node says of a token.</summary>
/// <param name="Ledger">The ledger as of which all of it holds.</param>
/// <param name="Instance"><c>null</c> if the node does not have it.</param>
/// <param name="Simulated">What its functions return. <c>null</c> if there was no need to ask, or the node failed.</param>
internal sealed record TokenAnswer(uint Ledger, SeenInstance? Instance, TokenMetadata? Simulated = null);

/// <summary>Asks one node for some tokens' instances, and calls the functions of those whose instance does not tell.</summary>
/// <param name="maxSimulated">The tokens beyond it get no answer, and so stay due.</param>
internal sealed class TokenFetch(EntryReader entries, string network, int maxSimulated)
{
    private const int ParallelSimulations = 4;

    public ConcurrentDictionary<Hash32, TokenAnswer> Answers { get; } = [];

    /// <summary>How many tokens were to be simulated.</summary>
    public int SimulatedCount { get; private set; }

    /// <summary>Why the node stopped simulating, if it did.</summary>
    public string? Failure { get; private set; }

    /// <summary>Throws an <see cref="RpcException"/> if the node gives no instances.</summary>
    public async Task RunAsync(IReadOnlyList<Hash32> tokens, CancellationToken cancel)
    {
        var (found, asOf) = await entries.ReadAsync(tokens, ContractEntries.InstanceKey, cancel);
        var unclear = new Dictionary<Hash32, TokenAnswer>();
        foreach (var contract in tokens)
        {
            SeenInstance? instance = null;
            if (found.TryGetValue(contract, out var entry))
            {
                var wasm = ContractEntries.ReadExecutable(entry.Xdr)?.WasmHash;
                instance = new SeenInstance(contract, asOf, wasm, ContractEntries.ReadToken(entry.Xdr)).CheckedOn(
                    network
                );
            }

            if (instance is { Token.IsComplete: true })
            {
                Answers[contract] = new(asOf, instance);
            }
            else if (unclear.Count < maxSimulated)
            {
                unclear[contract] = new(asOf, instance);
            }
        }

        SimulatedCount = unclear.Count;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = ParallelSimulations, CancellationToken = cancel };
        await Parallel.ForEachAsync(unclear, parallel, async (token, stop) =>
        {
            // One time-out after another would keep an invocation for minutes.
            if (Failure is null)
            {
                Answers[token.Key] = await SimulateAsync(token.Key, token.Value, stop);
            }
        });
    }

    private async Task<TokenAnswer> SimulateAsync(Hash32 contract, TokenAnswer answer, CancellationToken cancel)
    {
        var node = entries.Node;
        try
        {
            var symbol = await node.SimulateAsync(contract, "symbol", cancel);
            var name = await node.SimulateAsync(contract, "name", cancel);
            var decimals = await node.SimulateAsync(contract, "decimals", cancel);
            uint[] ledgers = [answer.Ledger, symbol.LatestLedger, name.LatestLedger, decimals.LatestLedger];
            return new(ledgers.Min(), answer.Instance, TokenMetadata.From(symbol.Value, name.Value, decimals.Value));
        }
        catch (RpcException failure)
        {
            Failure = $"{node.Name}: {failure.Message}";
            return answer;
        }
    }
}
