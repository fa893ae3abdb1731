namespace Ingestor.Simulation;

public enum RpcFault
{
    /// <summary>429 with <c>Retry-After</c>; see <see cref="SimNode.RetryAfter"/>.</summary>
    RateLimited,

    /// <summary>500 with plain text.</summary>
    InternalServerError,

    /// <summary>503 with no body.</summary>
    Unavailable,

    /// <summary>504 with no body.</summary>
    GatewayTimeout,

    /// <summary>A gateway's HTML page under 502.</summary>
    GatewayHtml,

    /// <summary>A gateway's HTML page under 200.</summary>
    HtmlUnder200,

    /// <summary>No reply until the client gives up.</summary>
    Hang,

    ConnectionReset,

    /// <summary>Half of the reply that <c>Content-Length</c> promised.</summary>
    CutShort,

    /// <summary>Half of the JSON, in an HTTP reply that ends properly.</summary>
    TruncatedJson,

    /// <summary>-32600, the code that a range error also has.</summary>
    DatabaseError,

    /// <summary>-32001.</summary>
    ProcessingLimit,

    /// <summary>-32098.</summary>
    QueueFull,

    /// <summary>A reply that goes on until the client gives up.</summary>
    EndlessReply,

    /// <summary>307 to this node's own <c>/redirected</c>.</summary>
    Redirect,

    /// <summary>A page of two or more events, reversed.</summary>
    EventsOutOfOrder,

    /// <summary>A page that opens with an event from before the ledger asked for.</summary>
    EventBeforeRange,

    /// <summary>A page that ends with an event from the first ledger past <c>endLedger</c> or the tip.</summary>
    EventAfterRange,

    /// <summary>An empty page whose cursor is where the request began. From v22.</summary>
    StuckCursor,
}
