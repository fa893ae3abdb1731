using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>What came of asking for some ledgers.</summary>
internal abstract record Outcome(LedgerRange Range)
{
    public sealed record Found(LedgerContents Ledger, string Source)
        : Outcome(new LedgerRange(Ledger.Header.Sequence, Ledger.Header.Sequence))
    {
        public LedgerHeader Header => Ledger.Header;
    }

    /// <summary>The source answers, and lacks or spoils these ledgers.</summary>
    /// <param name="Place">The source, and the object if it has objects.</param>
    public sealed record Lacking(LedgerRange Range, string Place, string Problem) : Outcome(Range)
    {
        public string Cause => $"{Place}: {Problem}";
    }

    /// <summary>The source cannot be asked.</summary>
    public sealed record Unanswered(LedgerRange Range, string Cause, bool IsFinal) : Outcome(Range);
}
