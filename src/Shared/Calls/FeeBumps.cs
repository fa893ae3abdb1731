using Ingestor.Queries;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// Finds a fee bump's events by the hash of the transaction inside it, which is the one that its sender signed. Events
/// carry only the outer hash, and only the archive of calls knows both.
/// </summary>
internal static class FeeBumps
{
    /// <summary>Looks for the call of the query's transaction, if it names one and calls are tracked.</summary>
    public static async Task<HashLookup> LookUpHashAsync(
        this CallArchive archive,
        EventQuery query,
        CancellationToken cancel
    )
    {
        if (!archive.IsTracking || query.AnyOf is not [{ TxHash: { } hash } filter])
        {
            return new(query);
        }

        var commit = await archive.Store.Commits.ReadAsync(cancel);
        var call = await new CallReader(archive).FindAsync(commit, hash, cancel);
        if (call is null)
        {
            // A fee bump that calls any other contract can still make a watched one emit.
            return new(query, UnknownIn: commit.Coverage.Held.ForAll(Selection.Everything));
        }

        return new(query with { AnyOf = [filter with { TxHash = call.TxHash }] });
    }
}

/// <param name="Query">The query, with the outer hash in place of an inner one.</param>
/// <param name="UnknownIn">
/// For a transaction that the tracked calls do not have: the ledgers of which they have every call.
/// </param>
internal sealed record HashLookup(EventQuery Query, LedgerSet? UnknownIn = null)
{
    public bool IsUnknownHash => UnknownIn is not null;

    /// <summary>A warning if the query's hash may be an inner one whose call is just not held.</summary>
    public string? WarningAbout(ResolvedQuery resolved)
    {
        var ofEvents = resolved.Commit.Coverage.Held.Ledgers.Intersect(resolved.Range);
        return UnknownIn is null || UnknownIn.Contains(ofEvents)
            ? null
            : "Not every call of these ledgers is held, so a fee bump may be found only by its outer hash.";
    }
}
