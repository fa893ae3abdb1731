using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources;

/// <summary>What a source is asked for: a selection's events in a run of ledgers inside its window.</summary>
internal sealed record FetchRequest(SourceWindow Window, Selection Selection, LedgerRange Range)
{
    /// <summary>Asked after each page. If so, the fetch ends with its next chunk, and a later one goes on.</summary>
    public Func<bool> ShouldPause { get; init; } = () => false;

    /// <summary>Is told of the ledgers that the source turned out not to give.</summary>
    public Action<MissingLedgers> OnMissing { get; init; } = _ => { };
}

/// <summary>Ledgers inside a source's window that it did not give, and why.</summary>
internal abstract record MissingLedgers(LedgerSet Ledgers)
{
    /// <summary>It says that they are too old. Another node behind the same URL may still have them.</summary>
    public sealed record Trimmed(LedgerSet Ledgers) : MissingLedgers(Ledgers);

    /// <summary>It does not have them in a form that this archive can take, and asking again changes nothing.</summary>
    public sealed record Absent(LedgerSet Ledgers) : MissingLedgers(Ledgers);

    /// <summary>It sent something in them that cannot be read, so they would not be whole.</summary>
    public sealed record Unreadable(LedgerSet Ledgers, string Cause) : MissingLedgers(Ledgers);
}
