namespace Ingestor.Archive.Storage;

/// <summary>A row with a ledger's events is not as it was written.</summary>
internal sealed class DamagedRowException(Row row, uint ledger)
    : StorageException($"the stored row {row.Partition}/{row.Key} is damaged: its data does not fit its checksum")
{
    public uint Ledger => ledger;
}
