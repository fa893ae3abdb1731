using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>What a <see cref="StreamScan"/> is to walk. <see cref="ArchiveStore.Scan"/> explains the members.</summary>
internal sealed record ScanRequest(StreamId Stream, LedgerRange Range, bool Ascending, bool Share)
{
    public double? EventsPerLedger { get; init; }

    public int MaxSliceBytes { get; init; } = StreamScan.MaxSliceBytes;
}
