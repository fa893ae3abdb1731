using Ingestor.Stellar;

namespace Ingestor.Consumers;

/// <summary>Where a new consumer begins. It is resolved once and stored; after that only a replay moves it.</summary>
public readonly record struct StartAt
{
    /// <summary>The oldest ledger that the archive holds for the filter. This is the default.</summary>
    public static StartAt Oldest => default;

    /// <summary>The tip: only ledgers that close from now on.</summary>
    public static StartAt Latest => new() { IsLatest = true };

    internal bool IsLatest { get; private init; }

    internal uint? Sequence { get; private init; }

    /// <summary>This ledger. If the archive does not hold it, that is a gap.</summary>
    public static StartAt Ledger(uint sequence)
    {
        ArgumentOutOfRangeException.ThrowIfZero(sequence);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sequence, EventId.MaxLedger);
        return new() { Sequence = sequence };
    }

    /// <summary><c>oldest</c>, <c>latest</c> or the ledger's number.</summary>
    public override string ToString()
    {
        if (Sequence is { } sequence)
        {
            return $"{sequence}";
        }

        return IsLatest ? "latest" : "oldest";
    }
}
