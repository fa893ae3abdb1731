namespace Ingestor.Stellar.LedgerMeta;

/// <summary>The answer to a <see cref="LedgerQuestion"/>. Everything in it owns its bytes.</summary>
/// <param name="Events">In the order of their ids, which are those of RPC v23.</param>
/// <param name="Calls">In the order in which they were applied.</param>
/// <param name="Code">In the order in which they happened. They are taken only where events are.</param>
/// <param name="IsOlderExport">Whether its exporter left out the events of fees and of classic operations.</param>
internal sealed record LedgerContents(
    LedgerHeader Header,
    IReadOnlyList<ChainEvent> Events,
    IReadOnlyList<RawTransaction> Calls,
    IReadOnlyList<CodeChange> Code,
    bool IsOlderExport
);
