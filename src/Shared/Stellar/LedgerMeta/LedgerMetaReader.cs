using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Reads whole ledgers. Any fault in their bytes is a <see cref="BadLedgerException"/>.</summary>
internal static class LedgerMetaReader
{
    /// <summary>A later protocol may give known bytes another meaning, so only its headers are read.</summary>
    public const int NewestProtocol = 30;

    /// <summary>Reads exactly one <c>LedgerCloseMeta</c>.</summary>
    public static LedgerContents Read(ReadOnlySpan<byte> ledgerCloseMeta, LedgerQuestion question)
    {
        var reader = new XdrReader(ledgerCloseMeta);
        return ReadRest(ref reader, LedgerStart.Read(ref reader), question, isLast: true);
    }

    /// <summary>Reads a <c>LedgerCloseMetaBatch</c>, and gives the wanted ledgers that it has.</summary>
    public static List<LedgerContents> ReadBatch(ReadOnlySpan<byte> batch, LedgerRange wanted, LedgerQuestion question)
    {
        var reader = new XdrReader(batch);
        var claimed = ReadBatchRange(ref reader);
        var ledgers = new List<LedgerContents>();
        for (long sequence = claimed.From; sequence <= claimed.To; sequence++)
        {
            var ledger = ReadInBatch(ref reader, claimed, (uint)sequence, wanted, question);
            if (wanted.Contains(ledger.Header.Sequence))
            {
                ledgers.Add(ledger);
            }
        }

        return ledgers;
    }

    /// <summary>Reads a batch's next ledger, which must be this one. Of an unwanted one it takes only the header.</summary>
    public static LedgerContents ReadInBatch(
        ref XdrReader reader,
        LedgerRange batch,
        uint sequence,
        LedgerRange wanted,
        LedgerQuestion question
    )
    {
        var start = LedgerStart.Read(ref reader);
        if (start.Header.Sequence != sequence)
        {
            throw new BadLedgerException(
                $"the batch of ledgers {batch} has ledger {start.Header.Sequence} in the place of {sequence}"
            );
        }

        var asked = wanted.Contains(sequence) ? question : question with { Events = null, Calls = null };
        return ReadRest(ref reader, start, asked, isLast: sequence == batch.To);
    }

    /// <summary>Reads a <c>LedgerHeaderHistoryEntry</c>, such as the <c>headerXdr</c> of <c>getLedgers</c>.</summary>
    public static LedgerHeader ReadHeaderEntry(ReadOnlySpan<byte> ledgerHeaderHistoryEntry)
    {
        var reader = new XdrReader(ledgerHeaderHistoryEntry);
        var entry = HeaderEntry.Read(ref reader);
        reader.ExpectEnd();
        BadLedgerException.ThrowIfFailed(reader, "a ledger's header");
        return entry.Header;
    }

    /// <summary>Reads what a batch has before its first ledger.</summary>
    public static LedgerRange ReadBatchRange(ref XdrReader reader)
    {
        var first = reader.ReadUInt32();
        var last = reader.ReadUInt32();
        var count = reader.ReadUInt32();
        BadLedgerException.ThrowIfFailed(reader, "the batch");

        var claimed = new LedgerRange(first, last);
        return count > 0 && count == claimed.Length
            ? claimed
            : throw new BadLedgerException($"the batch claims to be ledgers {claimed}, and to hold {count}");
    }

    /// <param name="isLast">Whether the bytes must end with this ledger.</param>
    private static LedgerContents ReadRest(
        ref XdrReader reader,
        LedgerStart start,
        LedgerQuestion question,
        bool isLast
    )
    {
        var header = start.Header;
        var isHeaderOnly = question is { Events: null, Calls: null };
        if (isHeaderOnly && isLast)
        {
            return new(header, [], [], [], IsOlderExport: false);
        }

        if (!isHeaderOnly && header.Protocol > NewestProtocol)
        {
            throw new BadLedgerException(
                $"ledger {header.Sequence} is of protocol {header.Protocol}, and this release reads up to protocol "
                    + $"{NewestProtocol}; upgrade it"
            );
        }

        var contents = LedgerSkip.TrySkip(ref reader, start, question, isLast);
        contents ??= new LedgerWalk(start, question).Read(ref reader);
        if (isLast)
        {
            reader.ExpectEnd();
        }

        if (reader.Error is not null)
        {
            throw BadLedgerException.For(reader, $"ledger {header.Sequence}");
        }

        return contents;
    }
}
