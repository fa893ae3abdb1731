using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

/// <summary>Who has shown a token's instance. A later one outranks an earlier one. The numbers are stored.</summary>
internal enum InstanceSource
{
    Nobody = 0,
    History = 1,
    Node = 2,
}

/// <summary>What is kept of a token, and how news changes that. It does no I/O.</summary>
internal sealed record StoredToken(TokenMetadata Metadata)
{
    private static readonly DateTimeOffset AtOnce = DateTimeOffset.UnixEpoch;
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromDays(7);

    /// <summary>A token that is known only by its events.</summary>
    public static StoredToken Unnamed { get; } = new(TokenMetadata.Unknown) { DueAt = AtOnce };

    public InstanceSource Source { get; init; }

    /// <summary>The ledger in which its instance was first seen as it is now.</summary>
    public uint Ledger { get; init; }

    /// <summary>What it ran then. Another Wasm may answer otherwise.</summary>
    public Hash32? Wasm { get; init; }

    /// <summary>When a node is to be asked about it, unless all is known.</summary>
    public DateTimeOffset? DueAt { get; init; }

    /// <summary>How many lookups in a row have left something unknown.</summary>
    public uint Failures { get; init; }

    /// <summary>With what an instance shows, unless a better or a later one has been seen.</summary>
    public StoredToken With(SeenInstance seen, InstanceSource source)
    {
        if (seen.Token is { Asset: not null } asset)
        {
            return new(asset);
        }

        var isOutranked = source < Source || (source == Source && seen.Ledger < Ledger);
        if (Metadata.Asset is not null || isOutranked)
        {
            return this;
        }

        var isSameCode = source == Source && seen.Wasm == Wasm;
        var next = this with { Source = source, Ledger = seen.Ledger, Wasm = seen.Wasm, Failures = 0 };
        if (seen.Token is { IsComplete: true } whole)
        {
            var isNoNews = isSameCode && whole == Metadata && DueAt is null;
            return isNoNews ? this : next with { Metadata = whole, DueAt = null };
        }

        // Only the contract's functions can tell the rest. What was known stands until they have.
        var known = seen.Token?.Or(Metadata) ?? Metadata;
        return isSameCode && known == Metadata ? this : next with { Metadata = known, DueAt = AtOnce };
    }

    /// <summary>With the answer to a lookup that was due.</summary>
    public StoredToken With(TokenAnswer answer, DateTimeOffset now)
    {
        if (DueAt is null)
        {
            return this;
        }

        // A node that is behind may not have the upgrade that the token is due for.
        if (answer.Ledger < Ledger)
        {
            return Postponed(now);
        }

        var next = this;
        if (answer.Instance is { } instance)
        {
            next = With(instance with { Wasm = instance.Wasm ?? Wasm }, InstanceSource.Node);
        }

        if (next.DueAt is null)
        {
            return next;
        }

        if (answer.Simulated is not { } simulated)
        {
            return next.Postponed(now);
        }

        // Without its instance every call fails, which says nothing against what history has shown.
        var called = answer.Instance is null ? simulated.Or(Metadata) : simulated;

        // The instance comes first, or one that differs from the functions would be news at every look.
        var metadata = answer.Instance?.Token?.Or(called) ?? called;
        next = next with { Metadata = metadata };
        return metadata.IsComplete ? next with { DueAt = null, Failures = 0 } : next.Postponed(now);
    }

    private StoredToken Postponed(DateTimeOffset now)
    {
        var seconds = Math.Min(FirstRetry.TotalSeconds * Math.Pow(4, Failures), LongestRetry.TotalSeconds);
        return this with { DueAt = now.AddSeconds(seconds), Failures = Failures + 1 };
    }
}
