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
    public sealed record Unanswered(LedgerRange Range, string Cause, bool IsFinal) : Outcome(Range)
    {
        /// <summary>Whether it may well be back soon, so that ledgers which the others lack wait for it.</summary>
        public bool IsAwaited { get; init; }

        /// <summary>Whether another source answered, and lacks these ledgers.</summary>
        public bool OthersAnswer { get; init; }
    }
}
