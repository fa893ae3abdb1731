using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>A reply to <c>getEvents</c>. What is nullable is missing in some versions.</summary>
/// <param name="Times">The close times of the node's oldest and latest ledger.</param>
/// <param name="Scheme">How the events are numbered, if the reply shows it.</param>
internal sealed record EventPage(
    List<ChainEvent> Events,
    EventId? Cursor,
    uint LatestLedger,
    uint? OldestLedger,
    IReadOnlyList<LedgerTime> Times,
    IdScheme? Scheme
);
