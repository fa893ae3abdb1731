using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>A reply to <c>getEvents</c>. What is nullable is missing in some versions.</summary>
/// <param name="Mistimed">Those of the events whose close time cannot be trusted.</param>
/// <param name="Times">The close times of the node's oldest and latest ledger.</param>
/// <param name="Scheme">How the events are numbered, if the reply shows it.</param>
internal sealed record EventPage(
    List<ChainEvent> Events,
    List<UnreadableEvent> Unreadable,
    List<ChainEvent> Mistimed,
    EventId? Cursor,
    uint LatestLedger,
    uint? OldestLedger,
    IReadOnlyList<LedgerTime> Times,
    IdScheme? Scheme
);

/// <summary>An event that cannot be stored, with as much as could be made out.</summary>
/// <param name="Place">How many readable events come before it on its page.</param>
internal sealed record UnreadableEvent(int Place, EventId? Id, Hash32? Contract, string Cause);
