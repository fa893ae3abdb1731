using Ingestor.Sources.Rpc;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Sources.History;

/// <summary>
/// Reads the headers between a ledger and the nodes' oldest. A node drops the ledger after the history's last long
/// before a backfill gets there, so only these can tie the two.
/// </summary>
internal sealed class LeadToNodes(IEnumerable<HistorySource> sources, RpcNodes nodes, TimeProvider time)
{
    // A day. Each costs a download of the whole ledger.
    private const uint MaxLedgers = 17_280;

    // Well inside what the timer has for a unit.
    private static readonly TimeSpan MaxTime = TimeSpan.FromSeconds(45);

    /// <summary>The headers from a ledger on, of which the last is a node's. None if they cannot all be had.</summary>
    public async Task<List<LedgerHeader>> ReadAsync(uint from, string passphrase, CancellationToken cancel)
    {
        var tie = await ChainTie.AskNodesAsync(nodes, passphrase, from, cancel);
        var atNode = tie.Headers.Where(header => header.Sequence >= from).MinBy(header => header.Sequence);
        if (atNode is null || atNode.Sequence - from > MaxLedgers)
        {
            return [];
        }

        var startedAt = time.GetTimestamp();
        var headers = new List<LedgerHeader>();
        var failover = new Failover(sources, new(passphrase, Events: null, Calls: null));
        await foreach (var outcome in failover.ReadAsync(new(from, atNode.Sequence - 1), cancel))
        {
            if (outcome is not Outcome.Found found || time.GetElapsedTime(startedAt) > MaxTime)
            {
                return [];
            }

            headers.Add(found.Header);
        }

        return [.. headers, atNode];
    }
}
