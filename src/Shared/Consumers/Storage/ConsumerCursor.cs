using Azure;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Consumers.Storage;

/// <summary>The names are stored.</summary>
internal enum ConsumerKind
{
    Handler,
    Webhook,
}

/// <summary>What keeps a consumer from the next ledger. The names are stored.</summary>
internal enum ConsumerWait
{
    None,
    Pending,
    Gap,

    /// <summary>Its filter needs names that are still to come.</summary>
    Specs,

    /// <summary>It has passed its filter's last ledger or time.</summary>
    End,
}

/// <summary>A webhook's request. It is stored before it is sent, so that any instance sends the same again.</summary>
/// <param name="Through">The position once it is acknowledged.</param>
/// <param name="Packed">The body, unless it is too large for the row and is the <paramref name="Attachment"/>.</param>
internal sealed record Delivery(string Id, EventId Through, byte[] Packed, string? Attachment);

/// <summary>A consumer's cursor row. Its ETag guards every write to the consumer's partition.</summary>
/// <param name="FromLedger">Where this generation started.</param>
internal sealed record ConsumerCursor(ConsumerKind Kind, uint FromLedger)
{
    private const int MaxPassedGaps = 100;

    public ETag ETag { get; init; }

    /// <summary>Rises with each replay. Only the state rows of this generation count.</summary>
    public int Generation { get; init; } = 1;

    /// <summary>Whether rows of earlier generations may still have to be deleted.</summary>
    public bool HasOldState { get; init; }

    /// <summary>Every match up to here is done.</summary>
    public EventId Position { get; init; } = EventId.EndOf(FromLedger - 1);

    public ConsumerWait Wait { get; init; }

    /// <summary>The latest gaps that this generation went past.</summary>
    public LedgerSet PassedGaps { get; init; } = LedgerSet.Empty;

    /// <summary>The passed gaps that are in no delivery yet.</summary>
    public LedgerSet UntoldGaps { get; init; } = LedgerSet.Empty;

    /// <summary>How many attempts in a row have failed.</summary>
    public int Failures { get; init; }

    public string? Error { get; init; }

    /// <summary>The end of the backoff or, with a <see cref="Sender"/>, of its lease.</summary>
    public DateTimeOffset? NotBefore { get; init; }

    /// <summary>The instance that is sending the delivery.</summary>
    public Guid? Sender { get; init; }

    public Delivery? Delivery { get; init; }

    /// <summary>
    /// Committed changes that did not fit the batch. They count already, and go to their rows before anything else
    /// happens.
    /// </summary>
    public IReadOnlyList<StateEntry> Unwritten { get; init; } = [];

    public uint ThroughLedger => Position.NextLedger - 1;

    /// <summary>After work that succeeded. A position never goes back.</summary>
    public ConsumerCursor MovedTo(EventId position, ConsumerWait wait = ConsumerWait.None) =>
        this with
        {
            Position = position > Position ? position : Position,
            Wait = wait,
            Failures = 0,
            Error = null,
            NotBefore = null,
            Sender = null,
        };

    public ConsumerCursor Passing(LedgerRange gap) =>
        this with
        {
            PassedGaps = LedgerSet.Of(PassedGaps.Union(gap).Ranges.TakeLast(MaxPassedGaps)),
        };

    /// <summary>
    /// The next generation. A lease stays, so that its first delivery does not overtake one that is under way.
    /// </summary>
    public ConsumerCursor Restarted(ConsumerKind kind, uint fromLedger) =>
        new(kind, fromLedger)
        {
            ETag = ETag,
            Generation = Generation + 1,
            HasOldState = HasOldState || Kind == ConsumerKind.Handler,
            Sender = Sender,
            NotBefore = Sender is null ? null : NotBefore,
        };
}
