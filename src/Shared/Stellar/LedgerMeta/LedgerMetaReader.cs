using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Reads whole ledgers. Any fault in their bytes is a <see cref="BadLedgerException"/>.</summary>
internal static class LedgerMetaReader
{
    /// <summary>Reads exactly one <c>LedgerCloseMeta</c>.</summary>
    public static LedgerContents Read(ReadOnlySpan<byte> ledgerCloseMeta, LedgerQuestion question) =>
        throw new NotSupportedException();

    /// <summary>Reads a <c>LedgerCloseMetaBatch</c>, and gives the wanted ledgers that it has.</summary>
    public static List<LedgerContents> ReadBatch(
        ReadOnlySpan<byte> batch,
        LedgerRange wanted,
        LedgerQuestion question
    ) => throw new NotSupportedException();

    /// <summary>Reads a <c>LedgerHeaderHistoryEntry</c>, such as the <c>headerXdr</c> of <c>getLedgers</c>.</summary>
    public static LedgerHeader ReadHeaderEntry(ReadOnlySpan<byte> ledgerHeaderHistoryEntry) =>
        throw new NotSupportedException();
}
