using System.Runtime.CompilerServices;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// Holds each ledger back until the next has linked to it. Anyone can give a changed ledger hashes that fit each other,
/// but the next ledger still names the true one.
/// </summary>
internal static class LinkCheck
{
    /// <summary>A ledger at the end of the range, or before one that is lacking, has no next and is let through.</summary>
    public static async IAsyncEnumerable<Outcome> ReadLinkedAsync(
        this Failover sources,
        LedgerRange range,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        LedgerHeader? beforeHeld = null;
        Outcome.Found? held = null;
        await foreach (var arrived in sources.ReadAsync(range, cancel))
        {
            var next = arrived;
            if (held is not null && next is Outcome.Found unlinked && !Links(held.Header, unlinked.Header))
            {
                var mended = await MendAsync(sources, beforeHeld, new(held, unlinked), cancel);
                next = mended is null ? Break(held, unlinked) : mended.Later;
                held = mended?.Earlier;
            }

            if (held is not null)
            {
                yield return held;
            }

            beforeHeld = held?.Header;
            held = next as Outcome.Found;
            if (held is null)
            {
                yield return next;
            }
        }

        if (held is not null)
        {
            yield return held;
        }
    }

    private static bool Links(LedgerHeader earlier, LedgerHeader later) => later.PreviousHash == earlier.Hash;

    /// <summary>Looks in all sources for versions of the two that link to each other, and to the ledger before.</summary>
    private static async Task<Pair?> MendAsync(
        Failover sources,
        LedgerHeader? before,
        Pair broken,
        CancellationToken cancel
    )
    {
        var both = new LedgerRange(broken.Earlier.Range.From, broken.Later.Range.To);
        List<Outcome.Found> versions =
        [
            broken.Earlier,
            broken.Later,
            .. await sources.ReadEverywhereAsync(both, cancel),
        ];
        var pairs =
            from earlier in versions
            where earlier.Header.Sequence == both.From && (before is null || Links(before, earlier.Header))
            from later in versions
            where later.Header.Sequence == both.To && Links(earlier.Header, later.Header)
            select new Pair(earlier, later);
        return pairs.FirstOrDefault();
    }

    private static Outcome.Lacking Break(Outcome.Found earlier, Outcome.Found later)
    {
        var origin = earlier.Source == later.Source ? "" : $" of {earlier.Source}";
        return new(
            new(earlier.Range.From, later.Range.To),
            later.Source,
            $"ledger {later.Header.Sequence} does not link to ledger {earlier.Header.Sequence}{origin}, "
                + "and no other source shows which of them is right"
        );
    }

    private sealed record Pair(Outcome.Found Earlier, Outcome.Found Later);
}
