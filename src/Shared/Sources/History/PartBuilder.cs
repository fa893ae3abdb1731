using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Sources.History;

/// <summary>Gathers consecutive ledgers into a part of a size that is worth one commit.</summary>
internal sealed class PartBuilder(TimeProvider time, long maxLedgers)
{
    private const int MaxEvents = 20_000;
    private const int MaxBytes = 8 << 20;

    // The first part is short, so that progress and speed show at once. Each next may be twice as long.
    private const int FirstLedgers = 400;

    private static readonly TimeSpan MaxAge = TimeSpan.FromSeconds(5);

    private readonly long startedAt = time.GetTimestamp();
    private readonly List<ChainEvent> events = [];
    private readonly List<RawTransaction> calls = [];
    private readonly List<CodeChange> code = [];
    private LedgerHeader? first;
    private LedgerHeader? last;
    private bool hasOlderExport;
    private long ledgers;
    private long bytes;

    public bool IsFull =>
        ledgers >= maxLedgers
        || events.Count + calls.Count >= MaxEvents
        || bytes >= MaxBytes
        || time.GetElapsedTime(startedAt) >= MaxAge;

    public static PartBuilder First(TimeProvider time) => new(time, FirstLedgers);

    /// <summary>The size of what a ledger holds, without the objects around it.</summary>
    public static long BytesOf(LedgerContents ledger) =>
        ledger.Events.Sum(e => (long)e.PayloadBytes)
        + ledger.Calls.Sum(call => (long)call.Bytes)
        + ledger.Code.Sum(change => (long)change.Bytes);

    public PartBuilder Next() => new(time, Math.Min(2 * maxLedgers, uint.MaxValue));

    public void Add(LedgerContents ledger)
    {
        first ??= ledger.Header;
        last = ledger.Header;
        ledgers++;
        events.AddRange(ledger.Events);
        calls.AddRange(ledger.Calls);
        code.AddRange(ledger.Code);
        hasOlderExport |= ledger.IsOlderExport;
        bytes += BytesOf(ledger);
    }

    /// <summary><c>null</c> if it has no ledger.</summary>
    public HistoryPart.Read? Build() =>
        first is null || last is null
            ? null
            : new(new(first.Sequence, last.Sequence), new(first, last), events, calls, code, hasOlderExport);
}
