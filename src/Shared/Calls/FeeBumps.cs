using Ingestor.Queries;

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
            return new(query, IsUnknownHash: false);
        }

        var commit = await archive.Store.Commits.ReadAsync(cancel);
        var call = await new CallReader(archive).FindAsync(commit, hash, cancel);
        if (call is null)
        {
            return new(query, IsUnknownHash: true);
        }

        return new(query with { AnyOf = [filter with { TxHash = call.TxHash }] }, IsUnknownHash: false);
    }

    /// <summary>A warning if the query's hash may be an inner one whose call is just not held.</summary>
    public static async Task<string?> FeeBumpWarningAsync(
        this CallArchive archive,
        HashLookup lookup,
        ResolvedQuery resolved,
        CancellationToken cancel
    )
    {
        if (!lookup.IsUnknownHash)
        {
            return null;
        }

        var ofCalls = (await archive.Store.Commits.ReadAsync(cancel)).Coverage.Held.Ledgers;
        var ofEvents = resolved.Commit.Coverage.Held.Ledgers.Intersect(resolved.Range);
        return ofCalls.Contains(ofEvents)
            ? null
            : "The calls of some ledgers are not held, so a fee bump in them is found only by its outer hash.";
    }
}

/// <param name="Query">The query, with the outer hash in place of an inner one.</param>
/// <param name="IsUnknownHash">Whether it is for a transaction that the tracked calls do not have.</param>
internal sealed record HashLookup(EventQuery Query, bool IsUnknownHash);
