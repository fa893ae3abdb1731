namespace Ingestor.Stellar.LedgerMeta;

/// <summary>A <c>LedgerCloseMeta</c> up to its transaction set, and what its version says of the rest.</summary>
internal sealed record LedgerStart(uint Version, LedgerHeader Header, Hash32 ResultsHash)
{
    private const uint NewestVersion = 2;

    public bool HasGeneralizedSet => Version >= 1;

    /// <summary>Whether each applied transaction has an extension before it, and its refund's changes after.</summary>
    public bool HasRefunds => Version >= 2;

    /// <exception cref="BadLedgerException">The header is not all there, or does not have its hash.</exception>
    public static LedgerStart Read(ref XdrReader reader)
    {
        var version = reader.ReadUInt32();
        if (version > NewestVersion)
        {
            reader.FailUnknown(XdrType.LedgerCloseMeta, version);
        }

        if (version >= 1)
        {
            reader.Read(XdrType.LedgerCloseMetaExt);
        }

        var entry = HeaderEntry.Read(ref reader);
        BadLedgerException.ThrowIfFailed(reader, "a ledger's header");
        return new(version, entry.Header, entry.ResultsHash);
    }

    /// <summary>Passes what follows the last applied transaction.</summary>
    public void PassEnd(ref XdrReader reader)
    {
        reader.ReadList(XdrType.UpgradeEntryMeta);
        reader.ReadList(XdrType.ScpHistoryEntry);
        if (Version >= 1)
        {
            reader.ReadUInt64(); // The size of the contracts' state.
            reader.ReadList(XdrType.LedgerKey);
        }

        if (Version == 1)
        {
            reader.ReadList(XdrType.LedgerEntry);
        }
    }
}
