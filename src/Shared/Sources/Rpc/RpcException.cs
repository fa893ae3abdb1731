using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>A node gave no usable answer. The message holds no secret and does not name the node.</summary>
internal class RpcException(string message) : SourceException(message)
{
    /// <summary>Whether the same request may succeed if it is sent again.</summary>
    public bool IsTransient { get; init; } = true;

    /// <summary>Whether it is the refusal of <c>getHealth</c> by a node whose newest ledger is old.</summary>
    public bool IsStale { get; init; }

    /// <summary>The JSON-RPC error code, if the node sent one.</summary>
    public int? Code { get; init; }

    /// <summary>The status, if it refused in HTTP and not in JSON-RPC.</summary>
    public int? HttpStatus { get; init; }

    public TimeSpan? RetryAfter { get; init; }

    /// <summary>
    /// Whether it only tells of the node's limits, which is how the client learns them, and is no failure.
    /// </summary>
    public bool IsAnswer =>
        this is PageLimitException or OutOfWindowException or PeerGapException or { Code: RpcErrors.MethodNotFound };
}

/// <summary>The node has asked not to be called yet.</summary>
internal sealed class NotSentException(string message) : RpcException(message);

/// <summary>A whole page arrived, and contradicts itself or its request.</summary>
internal sealed class BadPageException(string message) : RpcException(message);

/// <summary>The node takes at most <see cref="Limit"/> items a page.</summary>
internal sealed class PageLimitException(string message, int limit) : RpcException(message)
{
    public int Limit => limit;
}

/// <summary>The node does not have the ledger that a request starts at.</summary>
/// <param name="window">The ledgers that it does have, if it said so.</param>
internal sealed class OutOfWindowException(string message, LedgerRange? window) : RpcException(message)
{
    public LedgerRange? Window => window;

    /// <summary>Whether a node that gives no numbers said that the ledger is too old, and not too new.</summary>
    public bool IsTooOld { get; init; }
}

/// <summary>The node is another archive, and has a gap where a request starts.</summary>
internal sealed class PeerGapException(string message, LedgerRange gap) : RpcException(message)
{
    public LedgerRange Gap => gap;
}
