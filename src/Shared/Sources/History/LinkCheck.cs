using System.Runtime.CompilerServices;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.History;

/// <summary>
/// Holds each ledger back until the next has linked to it. Anyone can give a changed ledger hashes that fit each other,
/// but the next ledger still names the true one.
/// </summary>
/// <param name="lead">For when no node has the ledger after the range; <c>null</c> if history reads it too.</param>
internal sealed class LinkCheck(Failover sources, NodeHeaders nodes, LeadToNodes? lead, string passphrase)
{
    /// <summary>
    /// The last ledger of the range is linked to a node's next one, if there is one. A ledger before one that is lacking
    /// has no next, and is let through.
    /// </summary>
    public async IAsyncEnumerable<Outcome> ReadAsync(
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
                var mended = await MendAsync(beforeHeld, new(held, unlinked), cancel);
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
            yield return await ConfirmLastAsync(beforeHeld, held, cancel);
        }
    }

    private static bool Links(LedgerHeader earlier, LedgerHeader later) => later.PreviousHash == earlier.Hash;

    /// <summary>Looks in all sources for versions of the two that link to each other, and to the ledger before.</summary>
    private async Task<Pair?> MendAsync(LedgerHeader? before, Pair broken, CancellationToken cancel)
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

    private async Task<Outcome> ConfirmLastAsync(LedgerHeader? before, Outcome.Found last, CancellationToken cancel)
    {
        var sequence = last.Header.Sequence;
        var following = await nodes.ReadAsync(sequence + 1, passphrase, cancel);
        if (following.Count == 0 && lead is not null)
        {
            var headers = await lead.ReadAsync(sequence + 1, passphrase, cancel);
            if (!headers.Zip(headers.Skip(1), Links).All(links => links))
            {
                var broken = $"the ledgers after its ledger {sequence} do not link to those of the RPC nodes";
                return new Outcome.Lacking(last.Range, last.Source, broken);
            }

            following = [.. headers.Take(1)];
        }

        if (following.Count == 0 || IsConfirmed(last))
        {
            return last;
        }

        var versions = await sources.ReadEverywhereAsync(last.Range, cancel);
        Outcome? right = versions.Find(other => IsConfirmed(other) && (before is null || Links(before, other.Header)));
        var problem = $"ledger {sequence + 1} of the RPC nodes does not link to its ledger {sequence}";
        return right ?? new Outcome.Lacking(last.Range, last.Source, problem);

        bool IsConfirmed(Outcome.Found version) => following.Exists(next => Links(version.Header, next));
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
