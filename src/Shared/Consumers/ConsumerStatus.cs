using Ingestor.Archive.Commits;
using Ingestor.Consumers.Storage;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Consumers;

/// <summary>
/// How a handler or a webhook stands. It comes from storage, so every instance gives the same answer.
/// </summary>
public sealed class ConsumerStatus
{
    // A consumer runs just after the tick that it follows.
    private const int LiveLag = 2;

    internal ConsumerStatus(Consumer consumer, ConsumerCursor? cursor, Commit commit)
    {
        Consumer = consumer;
        Cursor = cursor;
        LagLedgers = cursor is null or { Wait: ConsumerWait.End }
            ? 0
            : Math.Max(0, (long)commit.Frontier - cursor.ThroughLedger);
        State = cursor switch
        {
            null => "starting",
            { Error: not null } => "retrying",
            { Wait: ConsumerWait.Pending } => "waiting_at_pending",
            { Wait: ConsumerWait.Specs } => "waiting_for_specs",
            { Wait: ConsumerWait.Gap } => "waiting_at_gap",
            { Wait: ConsumerWait.End } => "finished",
            _ => LagLedgers > LiveLag ? "syncing" : "live",
        };
    }

    /// <summary>The name that it was registered or set with.</summary>
    public string Name => Consumer.Name;

    /// <summary><c>handler</c> or <c>webhook</c>.</summary>
    public string Kind => Consumer.Kind == ConsumerKind.Handler ? "handler" : "webhook";

    /// <summary>
    /// <c>starting</c>, <c>syncing</c>, <c>live</c>, <c>retrying</c>, <c>waiting_at_pending</c>, <c>waiting_at_gap</c>,
    /// <c>waiting_for_specs</c> or <c>finished</c>.
    /// </summary>
    public string State { get; }

    /// <summary>It is done with every ledger up to this one; 0 while it is starting.</summary>
    public uint ThroughLedger => Cursor?.ThroughLedger ?? 0;

    /// <summary>How many of the ingested ledgers it still has to do.</summary>
    public long LagLedgers { get; }

    /// <summary>Why the last attempt failed; null once one has succeeded.</summary>
    public string? LastError => Cursor?.Error;

    internal Consumer Consumer { get; }

    internal ConsumerCursor? Cursor { get; }

    internal LedgerSet PassedGaps => Cursor?.PassedGaps ?? LedgerSet.Empty;
}
