namespace Ingestor.Ingestion;

/// <summary>Where a watch that has no stored start begins.</summary>
internal abstract record StartPoint
{
    internal sealed record Oldest : StartPoint;

    internal sealed record Latest : StartPoint;

    internal sealed record AtLedger(uint Ledger) : StartPoint;

    internal sealed record Ago(TimeSpan Age) : StartPoint;

    /// <param name="Seconds">In Unix time.</param>
    internal sealed record AtTime(long Seconds) : StartPoint;

    /// <summary>The first ledger that could hold a contract.</summary>
    internal sealed record Soroban : StartPoint;
}

/// <param name="LagWarning">How many ledgers of lag log a warning.</param>
/// <param name="StallTimeout">How long the frontier may stand still before that counts as a stall.</param>
internal sealed record IngestionOptions(StartPoint Start, long LagWarning, TimeSpan StallTimeout)
{
    /// <summary>Whether the lag that an instance finds at its start is warned of even while it shrinks.</summary>
    public bool WarnsOfCatchUp { get; init; }

    /// <summary>What the log calls the things that are stored.</summary>
    public string Subject { get; init; } = "events";

    /// <summary>After this long a tick starts nothing new. Platforms end long runs without notice.</summary>
    public TimeSpan TickBudget { get; init; } = TimeSpan.FromSeconds(25);

    /// <summary>
    /// The first wait before nodes are asked again for ledgers that would be a gap. It doubles from there.
    /// </summary>
    public TimeSpan AskAgainDelay { get; init; } = TimeSpan.FromMilliseconds(100);

    /// <summary>How long the tip, history and new indexes each get at a time.</summary>
    public TimeSpan TimeSlice { get; init; } = TimeSpan.FromSeconds(4);

    /// <summary>About how many events go from rows into one segment.</summary>
    public int EventsPerSealStep { get; init; } = 20_000;

    /// <summary>Fewer events than this are a few requests to scan. An archive with fewer has no summaries.</summary>
    public int LeastEventsToSummarize { get; init; } = 1000;
}
