using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Fetches what is wanted behind the frontier and not held, oldest first, and records as a gap what no node has.
/// </summary>
/// <param name="floating">
/// A watch that started at a node's oldest ledger in this tick. What was trimmed since is no gap: its start moves
/// along.
/// </param>
internal sealed class HistoryFiller(
    Fetcher fetcher,
    (Selection Selection, uint Ledger)? floating,
    TimeProvider time,
    Action<LedgerSet> onGap
)
{
    // How long missing ledgers stay pending for the sake of a node that does not answer. As a gap they are still tried
    // again.
    private const int WaitForSilentNodeSeconds = 60;

    /// <summary>Whether some ledgers stay pending only because a node that might have them does not answer.</summary>
    public bool IsUndecided { get; private set; }

    /// <summary>Returns whether all is done that the nodes allow; false if it had to pause first.</summary>
    public async Task<bool> RunAsync(bool retryGaps, Func<bool> shouldPause, CancellationToken cancel)
    {
        while (true)
        {
            var backlog = Backlog.Of(fetcher.Commit, fetcher.Watch);
            var offers = new List<Offer>();
            IsUndecided = false;
            foreach (var pending in backlog.Pending.Entries)
            {
                await GiveUpAsync(pending.Selection, await CollectOffersAsync(pending, offers, cancel), cancel);
            }

            foreach (var gap in retryGaps ? backlog.Gaps.Entries : [])
            {
                await CollectOffersAsync(gap, offers, cancel);
            }

            // The oldest ledgers are the next that a node forgets.
            if (offers.Where(offer => offer.View.IsUsable).MinBy(offer => offer.Ledgers.Lowest) is not { } next)
            {
                return true;
            }

            await fetcher.StoreAsync(next.View, next.Selection, next.Ledgers, shouldPause, cancel);
            if (shouldPause())
            {
                return false;
            }
        }
    }

    /// <summary>Asks the nodes in order until all the ledgers are on offer. Returns those that are not.</summary>
    private async Task<LedgerSet> CollectOffersAsync(
        CoverageEntry missing,
        List<Offer> offers,
        CancellationToken cancel
    )
    {
        var rest = missing.Ledgers;
        await foreach (var view in fetcher.Nodes.UsableAsync(fetcher.Commit, cancel))
        {
            foreach (var selection in view.WaysToAsk(missing.Selection))
            {
                if (view.Offers(fetcher.Commit, selection).Intersect(rest) is { IsEmpty: false } offered)
                {
                    offers.Add(new(view, selection, offered));
                    rest = rest.Except(offered);
                }
            }

            if (rest.IsEmpty)
            {
                break;
            }
        }

        return rest;
    }

    private async Task GiveUpAsync(Selection selection, LedgerSet ledgers, CancellationToken cancel)
    {
        // A node that failed after showing its window may well have them, and one that is merely behind soon will.
        var views = fetcher.Nodes.Views.Where(view => view.Misfit is null).ToList();
        ledgers = views
            .Aggregate(ledgers, (rest, view) => rest.Except(view.Offers(fetcher.Commit, selection)))
            .Intersect(LedgerRange.Through(fetcher.Nodes.Latest));
        if (ledgers.IsEmpty)
        {
            return;
        }

        if (
            floating is var (started, start)
            && ledgers.Lowest == start
            && started.Covers(selection)
            && (started.Contracts is null) == (selection.Contracts is null)
        )
        {
            var trimmed = ledgers.Ranges[0];
            (ledgers, floating) = (ledgers.Except(trimmed), (started, trimmed.To + 1));
            await fetcher.UpdateAsync(
                commit => commit with { Wanted = commit.Wanted.Remove(selection.Contracts, trimmed) },
                cancel
            );
        }

        var waited = time.GetUtcNow().ToUnixTimeSeconds() - fetcher.Commit.Pulse.UndecidedSince;
        if (!ledgers.IsEmpty && views.Exists(view => view.Window is null) && !(waited >= WaitForSilentNodeSeconds))
        {
            IsUndecided = true;
        }
        else if (!ledgers.IsEmpty)
        {
            await fetcher.UpdateAsync(
                commit => commit with { Unavailable = commit.Unavailable.Add(new(selection.Contracts), ledgers) },
                cancel
            );
            onGap(ledgers);
        }
    }

    private sealed record Offer(NodeView View, Selection Selection, LedgerSet Ledgers);
}
