using Ingestor.Queries;

namespace Ingestor.Calls;

/// <summary>
/// Finds a fee bump's events by the hash of the transaction inside it, which is the one that its sender signed. Events
/// carry only the outer hash, and only the archive of calls knows both.
/// </summary>
internal static class FeeBumps
{
    /// <summary>The query with the outer hash in place of an inner one.</summary>
    public static async Task<EventQuery> WithOuterHashAsync(
        this CallArchive archive,
        EventQuery query,
        CancellationToken cancel
    )
    {
        if (!archive.IsTracking || query.AnyOf is not [{ TxHash: { } hash } filter])
        {
            return query;
        }

        var commit = await archive.Store.Commits.ReadAsync(cancel);
        var call = await new CallReader(archive).FindAsync(commit, hash, cancel);
        return call is null ? query : query with { AnyOf = [filter with { TxHash = call.TxHash }] };
    }

    /// <summary>A warning if the query's hash may be an inner one whose call is just not held.</summary>
    public static async Task<string?> FeeBumpWarningAsync(
        this CallArchive archive,
        ResolvedQuery resolved,
        CancellationToken cancel
    )
    {
        if (!await archive.IsUnknownHashAsync(resolved.Query, cancel))
        {
            return null;
        }

        var ofCalls = (await archive.Store.Commits.ReadAsync(cancel)).Coverage.Held.Ledgers;
        var ofEvents = resolved.Commit.Coverage.Held.Ledgers.Intersect(resolved.Range);
        return ofCalls.Contains(ofEvents)
            ? null
            : "The calls of some ledgers are not held, so a fee bump in them is found only by its outer hash.";
    }

    /// <summary>Whether the query is for a transaction that the tracked calls do not have.</summary>
    public static async Task<bool> IsUnknownHashAsync(
        this CallArchive archive,
        EventQuery query,
        CancellationToken cancel
    )
    {
        if (!archive.IsTracking || query.AnyOf is not [{ TxHash: { } hash }])
        {
            return false;
        }

        var commit = await archive.Store.Commits.ReadAsync(cancel);
        return await new CallReader(archive).FindAsync(commit, hash, cancel) is null;
    }
}
