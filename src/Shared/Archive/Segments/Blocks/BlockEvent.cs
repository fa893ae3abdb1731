namespace Ingestor.Archive.Segments.Blocks;

/// <summary>An event of an unpacked block, with numbers in place of what events share.</summary>
/// <param name="Position">The half of its TOID that is not the ledger.</param>
/// <param name="Hash">Its transaction's place among the block's hashes, or <see cref="Absent"/>.</param>
/// <param name="Contract">Its contract's place among the block's contracts, or <see cref="Absent"/>.</param>
/// <param name="FirstXdr">Where the numbers of its topics start. That of its value follows them.</param>
internal readonly record struct BlockEvent(
    uint Position,
    uint Index,
    int Hash,
    int Contract,
    int FirstXdr,
    int Topics,
    EventFlags Flags
)
{
    public const int Absent = -1;
}

/// <summary>The events of a block from <c>Start</c> to before <c>End</c>, which share a ledger and their times.</summary>
internal readonly record struct EventGroup(uint Ledger, long ClosedAt, long StoredAt, int Start, int End);
