namespace Ingestor.Archive.Commits;

/// <summary>The rows of all ledgers through this one are to be deleted, from a time in Unix seconds on.</summary>
internal sealed record PlannedSweep(uint Through, long NotBefore);

/// <summary>The deletion of rows that have been sealed, and what readers and writers need to stay clear of it.</summary>
internal sealed record SweepState
{
    /// <summary>All rows through this ledger are sealed, and no sweep has been planned for them yet.</summary>
    public uint? Sealed { get; init; }

    public PlannedSweep? Planned { get; init; }

    /// <summary>
    /// Rises whenever rows are given up for a sweep. A reader that finds it risen may have missed rows, and reads again.
    /// </summary>
    public long Plans { get; init; }

    /// <summary>
    /// Rises between the listing of some rows and their deletion. A writer that finds it risen may have lost rows
    /// behind the frontier, and writes them again.
    /// </summary>
    public long Deletions { get; init; }

    /// <summary>
    /// Readers are told here and not with the plan, whose grace would also run while a slow write is storing it.
    /// </summary>
    public SweepState Allowing(uint through) => this with { Sealed = through, Plans = Plans + 1 };

    /// <summary>Without any sweep that would reach this ledger. Sealing it brings a new one.</summary>
    public SweepState Sparing(uint ledger) =>
        this with
        {
            Sealed = Sealed >= ledger ? null : Sealed,
            Planned = Planned?.Through >= ledger ? null : Planned,
        };
}
