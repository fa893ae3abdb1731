using System.Runtime.CompilerServices;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// Compares a store with the RPC nodes by the hash of a ledger that both know. A passphrase is not enough: a test
/// network keeps it through a reset.
/// </summary>
internal sealed class ChainTie
{
    private readonly List<NodeHeader> headers = [];
    private readonly LedgerQuestion headerOnly;

    private ChainTie(string passphrase) => headerOnly = new(passphrase, Events: null, Calls: null);

    /// <summary>Why no node of the network answered, if none did.</summary>
    public string? Silence { get; private set; }

    /// <summary>The nodes' headers.</summary>
    public IEnumerable<LedgerHeader> Headers => headers.Select(known => known.Header);

    /// <summary>Takes from each node the header of its oldest ledger, and that of <paramref name="near"/>.</summary>
    public static async Task<ChainTie> AskNodesAsync(
        RpcNodes nodes,
        string passphrase,
        uint near,
        CancellationToken cancel
    )
    {
        var tie = new ChainTie(passphrase);
        var failures = new List<string>();
        var anyAnswered = false;
        foreach (var node in nodes.All.OrderBy(node => node.IsCoolingDown))
        {
            try
            {
                await node.RequireNetworkAsync(passphrase, cancel);
                var window = await node.ReadWindowAsync(previous: null, cancel);
                await tie.AddAsync(node, window.Oldest, near, cancel);
                anyAnswered = true;
            }
            catch (SourceException failure)
            {
                failures.Add($"{node.Name}: {failure.Message}");
            }
        }

        tie.Silence = anyAnswered || tie.headers.Count > 0 ? null : string.Join("; ", failures);
        return tie;
    }

    /// <summary>A ledger for which the store has the hash that a node has, or <c>null</c> if they share none.</summary>
    /// <exception cref="UnusableSourceException">They share ledgers, and agree on none.</exception>
    public async Task<uint?> ProveAsync(ILedgerStore store, CancellationToken cancel)
    {
        string? disagreement = null;
        foreach (var (node, header) in headers)
        {
            // A header also vouches for the ledger before it.
            await foreach (var theirs in HeadersAsync(store, [header.Sequence, header.Sequence - 1], cancel))
            {
                if (theirs.Hash == (theirs.Sequence == header.Sequence ? header.Hash : header.PreviousHash))
                {
                    return theirs.Sequence;
                }

                disagreement ??= $"its ledger {theirs.Sequence} is not that of {node}";
            }
        }

        return disagreement is null
            ? null
            : throw new UnusableSourceException(
                $"it is on another chain, perhaps from before a reset of the network: {disagreement}"
            );
    }

    private async IAsyncEnumerable<LedgerHeader> HeadersAsync(
        ILedgerStore store,
        uint[] ledgers,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        foreach (var ledger in ledgers.Where(ledger => ledger > 0))
        {
            await foreach (var outcome in store.ReadRangeAsync(new LedgerRange(ledger, ledger), headerOnly, cancel))
            {
                if (outcome is Outcome.Found found)
                {
                    yield return found.Header;
                }
            }
        }
    }

    private async Task AddAsync(RpcNode node, uint oldest, uint near, CancellationToken cancel)
    {
        try
        {
            headers.Add(new(node.Name, await ReadOldestAsync(node, oldest, cancel)));
            if (near != oldest)
            {
                headers.Add(new(node.Name, await node.ReadHeaderAsync(near, cancel)));
            }
        }
        catch (RpcException failure) when (failure is not NotSentException && !IsPassing(failure))
        {
            // It does not have that ledger, is too old to know the method, or its provider does not offer it.
        }

        static bool IsPassing(RpcException failure) => failure.IsTransient && failure.Code is null;
    }

    private static async Task<LedgerHeader> ReadOldestAsync(RpcNode node, uint oldest, CancellationToken cancel)
    {
        try
        {
            return await node.ReadHeaderAsync(oldest, cancel);
        }
        catch (OutOfWindowException refusal) when (refusal.Window is { } window)
        {
            // It dropped that ledger in the meantime.
            return await node.ReadHeaderAsync(window.From, cancel);
        }
    }

    private sealed record NodeHeader(string Node, LedgerHeader Header);
}
