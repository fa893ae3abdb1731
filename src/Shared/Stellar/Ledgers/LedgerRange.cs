using System.Globalization;

namespace Ingestor.Stellar.Ledgers;

/// <summary>Ledgers <see cref="From"/> to <see cref="To"/>, both inclusive. Empty when they cross.</summary>
internal readonly record struct LedgerRange(uint From, uint To)
{
    public static LedgerRange Everything { get; } = Onward(1);

    public bool IsEmpty => From > To;

    public long Length => IsEmpty ? 0 : (long)To - From + 1;

    public static LedgerRange Onward(uint from) => new(from, EventId.MaxLedger);

    public static LedgerRange Through(uint to) => new(1, to);

    public bool Contains(uint ledger) => From <= ledger && ledger <= To;

    public bool Overlaps(LedgerRange other) => !Intersect(other).IsEmpty;

    public LedgerRange Intersect(LedgerRange other) => new(Math.Max(From, other.From), Math.Min(To, other.To));

    public LedgerSet Except(LedgerSet other) => ((LedgerSet)this).Except(other);

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{From}-{To}");
}
