using System.Buffers.Binary;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>
/// Passes a ledger without walking it, if none of the wanted contracts' ids and no Wasm occurs in its bytes. It still
/// requires that they end with a whole transaction and the lists that close a ledger, so a cut ledger is not passed.
/// Damage between the header and that transaction goes unnoticed, and so does an end that is another ledger's.
/// </summary>
internal static class LedgerSkip
{
    // Each id is a search of its own, and about this many cost as much as the walk.
    private const int MaxContracts = 8;

    // Walking less than this costs next to nothing, and checks more.
    private const int MinBytes = 32 << 10;

    // Other bytes can look like the start of a result, and a false start costs an exception.
    private const int MaxFalseStarts = 3;

    // A header's link comes after the header's own hash and its protocol.
    private const int LinkOffset = Hash32.Size + 4;

    // Before an inner transaction's result come the fee bump's own hash, fee and code.
    private const int FeeBumpBytes = Hash32.Size + 12;

    // A hash, a fee, a code, and the count and first code of the operations' results.
    private const int ResultStartBytes = Hash32.Size + 20;

    // A module starts with a zero too, which would match all over a ledger.
    private static ReadOnlySpan<byte> WasmMagic => "asm\x01\0\0\0"u8;

    /// <summary>Moves past the ledger and gives its empty contents, or gives <c>null</c> if it must be walked.</summary>
    /// <param name="reader">Stands after the header.</param>
    /// <param name="isLast">Whether the bytes end with this ledger.</param>
    public static LedgerContents? TrySkip(ref XdrReader reader, LedgerStart start, LedgerQuestion question, bool isLast)
    {
        if (!IsShortList(question.Events) || !IsShortList(question.Calls))
        {
            return null;
        }

        var bytes = isLast ? reader.Remaining : UpToNextHeader(reader.Remaining, start.Header);
        if (bytes.Length < MinBytes || MayHoldAnswer(bytes, question) || FindEnd(bytes, start, isLast) is not { } end)
        {
            return null;
        }

        reader.ReadFixed(end.Length);
        return new(start.Header, [], [], [], IsOlderExport: end.MetaVersion < MetaVersions.WithAllEvents);
    }

    private static bool IsShortList(Selection? selection) => selection is null or { Contracts.Count: <= MaxContracts };

    /// <summary>The next ledger's header links to this one by its hash. Empty if there is no such header.</summary>
    private static ReadOnlySpan<byte> UpToNextHeader(ReadOnlySpan<byte> batch, LedgerHeader header) =>
        batch[..Math.Max(0, IndexOf(batch, header.Hash) - LinkOffset)];

    private static bool MayHoldAnswer(ReadOnlySpan<byte> bytes, LedgerQuestion question)
    {
        var ofEvents = question.Events?.Contracts;
        var ofCalls = question.Calls?.Contracts;
        return (ofEvents is not null && (MentionsAny(bytes, ofEvents) || bytes.IndexOf(WasmMagic) >= 0))
            || (ofCalls is not null && !ofCalls.Equals(ofEvents) && MentionsAny(bytes, ofCalls));
    }

    private static bool MentionsAny(ReadOnlySpan<byte> bytes, ContractSet contracts)
    {
        foreach (var contract in contracts.Ids)
        {
            if (IndexOf(bytes, contract) >= 0)
            {
                return true;
            }
        }

        return false;
    }

    private static int IndexOf(ReadOnlySpan<byte> bytes, Hash32 hash)
    {
        Span<byte> sought = stackalloc byte[Hash32.Size];
        hash.CopyTo(sought);
        return bytes.IndexOf(sought);
    }

    /// <summary>Searches backwards for the last transaction, and walks from there.</summary>
    private static LedgerEnd? FindEnd(ReadOnlySpan<byte> bytes, LedgerStart start, bool isLast)
    {
        var falseStarts = 0;
        for (var at = (bytes.Length - ResultStartBytes) & ~3; at >= FeeBumpBytes; at -= 4)
        {
            if (!LooksLikeResult(bytes.Slice(at, ResultStartBytes)))
            {
                continue;
            }

            var isInner = Word(bytes, at - 4) is ResultCodes.FeeBumpInnerSuccess or ResultCodes.FeeBumpInnerFailed;
            var rest = new XdrReader(bytes[(isInner ? at - FeeBumpBytes : at)..]);
            var metaVersion = PassFromResult(ref rest, start);
            var left = rest.Remaining.Length;

            // Before the next ledger's header come its version and, from version 1, one of two extensions.
            if (rest.Error is null && (isLast ? left == 0 : left is 4 or 8 or 20))
            {
                return new(bytes.Length - left, metaVersion);
            }

            if (++falseStarts > MaxFalseStarts)
            {
                break;
            }
        }

        return null;
    }

    /// <summary>Whether these could be a transaction's hash and the start of its result. A miss costs a walk.</summary>
    private static bool LooksLikeResult(ReadOnlySpan<byte> bytes)
    {
        var result = bytes[Hash32.Size..];
        var hasModestFee = Word(result, 0) == 0;
        if (!hasModestFee || !LooksLikeHash(bytes[..Hash32.Size]))
        {
            return false;
        }

        var code = Word(result, 8);
        return code is ResultCodes.Success or ResultCodes.Failed
            ? Word(result, 12) is >= 1 and <= 100 && Word(result, 16) is >= -6 and <= 0
            : code is >= -18 and < 0 && Word(result, 12) == 0;
    }

    /// <summary>Most other words are kinds, counts and lengths, which are small.</summary>
    private static bool LooksLikeHash(ReadOnlySpan<byte> bytes)
    {
        for (var at = 0; at < bytes.Length; at += 4)
        {
            if (Word(bytes, at) is >= 0 and < 1024)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Passes the last transaction and the rest of the ledger, and gives the version of its meta.</summary>
    private static uint PassFromResult(ref XdrReader reader, LedgerStart start)
    {
        reader.Read(XdrType.TransactionResultPair);
        reader.ReadList(XdrType.LedgerEntryChange);
        var metaVersion = new XdrReader(reader.Read(XdrType.TransactionMeta)).ReadUInt32();
        if (start.HasRefunds)
        {
            reader.ReadList(XdrType.LedgerEntryChange);
        }

        start.PassEnd(ref reader);
        return metaVersion;
    }

    private static int Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadInt32BigEndian(bytes[at..]);

    /// <param name="Length">That of the ledger after its header.</param>
    private readonly record struct LedgerEnd(int Length, uint MetaVersion);
}
