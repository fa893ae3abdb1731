using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

/// <summary>
/// The events that match any of some filters, between two ledgers. Every way of reading the archive starts from one.
/// </summary>
/// <param name="AnyOf">At least one. Only <c>/rpc</c> has several.</param>
internal sealed record EventQuery(IReadOnlyList<EventFilter> AnyOf, uint? FromLedger = null, uint? ToLedger = null)
{
    public bool Matches(ChainEvent e)
    {
        for (var i = 0; i < AnyOf.Count; i++)
        {
            if (AnyOf[i].Matches(e))
            {
                return true;
            }
        }

        return false;
    }
}

/// <summary>A query as it stands against one commit.</summary>
/// <param name="Range">Its ledgers, with time bounds resolved and open ends left open.</param>
/// <param name="Asked">
/// The same with the open ends closed: at the lowest ledger held or wanted, and at the frontier.
/// </param>
/// <param name="Held">
/// The ledgers, anywhere, in which the archive has all that the query could match among what is watched.
/// </param>
/// <param name="IsNarrowed">Whether the watch leaves out events that the query could match.</param>
internal sealed record ResolvedQuery(
    Archive.Commits.Commit Commit,
    EventQuery Query,
    LedgerRange Range,
    LedgerRange Asked,
    LedgerSet Held,
    bool IsNarrowed
)
{
    /// <summary>The ledgers that were asked for and are not held, for whatever reason.</summary>
    public LedgerSet Gaps => ((LedgerSet)Asked).Except(Held);
}

/// <summary>
/// A query is sound, but more work than one request may do. The message says what to ask for instead.
/// </summary>
internal sealed class QueryTooLargeException(string message) : Exception(message);
