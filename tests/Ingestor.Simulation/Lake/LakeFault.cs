namespace Ingestor.Simulation;

/// <summary>What can go wrong with one request to a lake.</summary>
public enum LakeFault
{
    /// <summary>429 with <c>Retry-After</c>; see <see cref="SimLake.RetryAfter"/>.</summary>
    RateLimited,

    InternalServerError,

    Unavailable,

    ConnectionReset,

    /// <summary>Half of the body that <c>Content-Length</c> promised.</summary>
    CutShort,

    /// <summary>No reply until the client gives up.</summary>
    Hang,

    /// <summary>307 to this lake's own <c>/redirected</c>.</summary>
    Redirect,
}

/// <summary>What can be wrong with an object for as long as nobody mends it.</summary>
public enum LakeDamage
{
    /// <summary>404, or no file.</summary>
    Missing,

    /// <summary>403, as S3 answers for a missing key where listing is denied. In a folder, no file.</summary>
    Forbidden,

    /// <summary>Only the first half of it was stored.</summary>
    Cut,

    /// <summary>It is of no length.</summary>
    Empty,

    /// <summary>It holds the ledgers of its neighbour.</summary>
    Misplaced,

    /// <summary>After its ledgers it goes on with 4 GB of zeros, whose size no frame states.</summary>
    Oversized,

    /// <summary>It unpacks, to a batch whose ledgers are noise.</summary>
    Garbled,

    /// <summary>It holds <see cref="WholeLedgers.Forged"/> in place of the ledger.</summary>
    Forged,
}

/// <summary>One request that a lake received. <paramref name="Path"/> includes the query.</summary>
/// <param name="Ledger">The first ledger in the name of the object; null if it asks for no object of this lake.</param>
public sealed record LakeRequest(string Method, string Path, uint? Ledger, IReadOnlyDictionary<string, string> Headers);
