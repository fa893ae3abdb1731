using System.Security.Cryptography;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>
/// Holds a successful invocation's return value and events to the hash in its result. In two cases Core itself changes
/// the events after it has hashed them, and only those changes are allowed for.
/// </summary>
/// <param name="hasher">A SHA-256 that has been fed nothing, and is left so.</param>
internal readonly ref struct EventsProof(IncrementalHash hasher, Hash32 expected, MetaParts meta)
{
    // The ledger of an upgrade has the new protocol in its header, and its transactions ran under the old one.
    private const int LastRewrittenProtocol = 23;
    private const int FirstReconciledProtocol = 23;
    private const int LastReconciledProtocol = 24;

    // The fault that they make up for restored 84 entries in all.
    private const int MaxReconciliations = 84;

    private readonly MetaParts meta = meta;

    public bool Holds(int protocol)
    {
        if (meta.ReturnValue.IsEmpty || meta.Events.IsEmpty)
        {
            return false;
        }

        var events = new XdrReader(meta.Events);
        var count = events.ReadCount();
        if (HasHash(count, events.Remaining))
        {
            return true;
        }

        var mayBeReconciled = protocol is >= FirstReconciledProtocol and <= LastReconciledProtocol;
        var mayBeRewritten = protocol <= LastRewrittenProtocol && meta.Version == MetaVersions.WithAllEvents;
        return (mayBeReconciled && HoldsWithoutReconciliations(count, events))
            || (mayBeRewritten && HoldsBeforeRewriting(count, events));
    }

    private static bool IsMintOrBurn(EventXdr e) => IsAssetEvent(e, "mint"u8) || IsAssetEvent(e, "burn"u8);

    private static bool MayBeRewritten(EventXdr e) =>
        IsMintOrBurn(e) || IsAssetEvent(e, "clawback"u8) || IsAssetEvent(e, "set_authorized"u8);

    /// <summary>Whether it has the shape of protocol 23: its name, an address and the asset.</summary>
    private static bool IsAssetEvent(EventXdr e, ReadOnlySpan<byte> name) =>
        e.TopicCount == 3 && ScValScanner.TryGetText(e.ValueAt(0), out var text) && text.SequenceEqual(name);

    /// <summary>Rewriting drops one of two addresses, the admin or the issuer, and may rename a transfer.</summary>
    private static bool IsRewriteOf(EventXdr original, EventXdr e)
    {
        if (original.TopicCount != 4 || !MayBeRewritten(e) || e.Contract != original.Contract)
        {
            return false;
        }

        var address = e.ValueAt(1);
        return (address.SequenceEqual(original.ValueAt(1)) || address.SequenceEqual(original.ValueAt(2)))
            && e.ValueAt(2).SequenceEqual(original.ValueAt(3))
            && e.ValueAt(3).SequenceEqual(original.ValueAt(4));
    }

    private static EventXdr Next(scoped ref XdrReader events) => new(events.Read(XdrType.ContractEvent));

    private bool HasHash(int count, ReadOnlySpan<byte> events)
    {
        hasher.AppendData(meta.ReturnValue);
        hasher.AppendWord(count);
        hasher.AppendData(events);
        return hasher.Finish() == expected;
    }

    /// <summary>A mint or burn is put first where protocol 23 restored an asset's balance with a stale value.</summary>
    private bool HoldsWithoutReconciliations(int count, XdrReader events)
    {
        for (var dropped = 1; dropped <= Math.Min(count, MaxReconciliations); dropped++)
        {
            if (!IsMintOrBurn(Next(ref events)))
            {
                return false;
            }

            if (HasHash(count - dropped, events.Remaining))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// An export gives the asset contract's events from before protocol 23 the later shape. The diagnostics keep the
    /// originals. Without diagnostics, an invocation that has an event of that shape cannot be checked.
    /// </summary>
    private bool HoldsBeforeRewriting(int count, XdrReader events)
    {
        var diagnostics = new XdrReader(meta.Diagnostics);
        var diagnosticCount = diagnostics.ReadCount();
        if (diagnosticCount == 0)
        {
            return AnyMayBeRewritten(count, events);
        }

        var originals = new XdrWriter();
        for (; diagnosticCount > 0; diagnosticCount--)
        {
            var wasKept = diagnostics.ReadBool();
            var original = Next(ref diagnostics);
            if (!wasKept || original.Type == EventType.Diagnostic)
            {
                continue;
            }

            if (events.Remaining.IsEmpty)
            {
                return false;
            }

            var e = Next(ref events);
            if (!e.Xdr.SequenceEqual(original.Xdr) && !IsRewriteOf(original, e))
            {
                return false;
            }

            originals.Fixed(original.Xdr);
        }

        return events.Remaining.IsEmpty && HasHash(count, originals.ToArray());
    }

    private static bool AnyMayBeRewritten(int count, XdrReader events)
    {
        for (var left = count; left > 0; left--)
        {
            if (MayBeRewritten(Next(ref events)))
            {
                return true;
            }
        }

        return false;
    }
}
