using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Moves the frontier to the network's newest ledger. What it has to pass over is left to <see cref="HistoryFiller"/>.
/// </summary>
internal sealed class TipFollower(Fetcher fetcher, TimeProvider time)
{
    // Two ledgers' time. A node with nothing new for longer may have frozen, so the others are asked too.
    private const int PatienceSeconds = 10;

    /// <summary>Returns whether the frontier is as far as the nodes allow; false if it had to pause first.</summary>
    public async Task<bool> RunAsync(Func<bool> shouldPause, CancellationToken cancel)
    {
        while (await ChooseAsync(cancel) is var (view, ledgers))
        {
            await fetcher.StoreAsync(view, fetcher.Watch, ledgers, shouldPause, cancel);
            if (shouldPause() && fetcher.Commit.Frontier < fetcher.Nodes.Latest)
            {
                return false;
            }
        }

        await PassUnwantedAsync(cancel);
        return true;
    }

    private static LedgerSet WantedAhead(Commit commit, Selection watch) =>
        LedgerSet
            .UnionOf(Backlog.WantedUnder(commit, watch).Select(entry => entry.Ledgers))
            .Intersect(LedgerRange.Onward(commit.Frontier + 1));

    /// <summary>The first node that has all of the next ledger, or else the one that leaves out the least.</summary>
    private async Task<(NodeView View, LedgerSet Ledgers)?> ChooseAsync(CancellationToken cancel)
    {
        var (commit, watch) = (fetcher.Commit, fetcher.Watch);
        var wanted = WantedAhead(commit, watch);
        var others = new List<(NodeView View, LedgerSet Ledgers)>();
        await foreach (var view in fetcher.Nodes.UsableAsync(commit, cancel))
        {
            var offered = view.Offers(commit, watch).Intersect(wanted);
            if (!offered.IsEmpty && offered.Lowest == wanted.Lowest && view.PartOf(watch)!.Covers(watch))
            {
                return (view, offered);
            }

            if (!offered.IsEmpty)
            {
                others.Add((view, offered));
            }
            else if (
                others.Count == 0
                && view.Window is { IsStale: false } window
                && window.Latest == commit.Frontier
                && fetcher.Nodes.Latest == commit.Frontier
                && time.GetUtcNow().ToUnixTimeSeconds() - commit.Pulse.AdvancedAt <= PatienceSeconds
            )
            {
                // Only while no node is known to be further: the frontier would pass its ledgers unfetched.
                break;
            }
        }

        return others.Count == 0
            ? null
            : others.MinBy(other => (other.Ledgers.Lowest, !other.View.PartOf(watch)!.Covers(watch)));
    }

    /// <summary>
    /// Passes the new ledgers that nobody wants, before a start in the future, and those that every node is known to
    /// lack.
    /// </summary>
    private async Task PassUnwantedAsync(CancellationToken cancel)
    {
        var nodes = fetcher.Nodes;
        var allAnswered = nodes.Views.All(view => view.Window is not null && view.Error is null && !view.Withholds);
        var through = allAnswered
            ? nodes.Latest
            : Math.Min(nodes.Latest, (WantedAhead(fetcher.Commit, fetcher.Watch).Lowest ?? 1) - 1);
        await fetcher.UpdateAsync(commit => commit.AdvancedTo(through, nodes.Latest, time), cancel);
    }
}
