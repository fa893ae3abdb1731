using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Consumers;

/// <summary>A ledger, with those of its events that match the handler's filter.</summary>
public sealed class ClosedLedger
{
    /// <param name="events">Of one ledger, and at least one.</param>
    internal ClosedLedger(IReadOnlyList<ChainEvent> events, Func<ChainEvent, NamedEvent?> nameOf)
    {
        Sequence = events[0].Ledger;
        ClosedAt = DateTimeOffset.FromUnixTimeSeconds(events[0].ClosedAt);
        Events = [.. events.Select(e => new LedgerEvent(e, nameOf))];
    }

    /// <summary>The ledger's number.</summary>
    public uint Sequence { get; }

    /// <summary>The close time, in UTC.</summary>
    public DateTimeOffset ClosedAt { get; }

    /// <summary>The matching events, oldest first. There is at least one.</summary>
    public IReadOnlyList<LedgerEvent> Events { get; }
}
