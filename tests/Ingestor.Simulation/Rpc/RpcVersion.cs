namespace Ingestor.Simulation;

/// <summary>The releases of Stellar RPC that differ in a way that matters to a client, oldest first.</summary>
public enum RpcVersion
{
    /// <summary>Ledger numbers are strings, values are <c>{"xdr": …}</c>, and there is no transaction hash.</summary>
    V20Rc,

    /// <summary>No <c>getVersionInfo</c>, and <c>getHealth</c> has no range.</summary>
    V20,

    /// <summary>No <c>endLedger</c> or scan window, and the range errors have no numbers.</summary>
    V21_4,

    /// <summary>Every request with a cursor comes back empty.</summary>
    V21_5_0,

    /// <summary>A scan window, but still no page cursor.</summary>
    V21_5_2,

    /// <summary>The page cursor arrives, ending in <c>-4294967294</c>.</summary>
    V22_0,

    /// <summary>The last with the older event ids.</summary>
    V22_1_2,

    /// <summary>New event ids, fee events, <c>**</c>, and the oldest ledger in every page.</summary>
    V23,

    /// <summary>The last where an all-wildcard pattern beside a concrete one misses events.</summary>
    V25,

    /// <summary>The last where an open filter beside one that names contracts or types misses events.</summary>
    V27_1_0,

    V27_1_1,

    V28,

    /// <summary>As v28, without <c>inSuccessfulContractCall</c>.</summary>
    Next,
}
