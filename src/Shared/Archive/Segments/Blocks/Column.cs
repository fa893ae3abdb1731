namespace Ingestor.Archive.Segments.Blocks;

/// <summary>A block's columns, in their stored order. <c>docs/storage.md</c> describes each.</summary>
internal enum Column
{
    Hashes,
    Contracts,
    XdrLengths,
    Xdr,
    Groups,
    Flags,
    Positions,
    Indexes,
    HashNumbers,
    ContractNumbers,
    TopicCounts,
    TopicNumbers,
    ValueNumbers,
}
