using Ingestor.Archive.Commits;
using Ingestor.Rpc.Events;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// Resolves <c>START_LEDGER</c> for the contracts that have no stored start, once, and lowers a start to a smaller
/// number.
/// </summary>
internal static class Starts
{
    /// <summary>
    /// Returns the part of the watch that has just started at a node's oldest ledger, if any, and that ledger.
    /// </summary>
    public static async Task<(Selection Selection, uint Ledger)?> ResolveAsync(
        Fetcher fetcher,
        StartPoint start,
        TimeProvider time,
        CancellationToken cancel
    )
    {
        var below = (start as StartPoint.AtLedger)?.Ledger ?? Stellar.EventId.MaxLedger;
        if (
            Backlog.WithoutStart(fetcher.Commit, fetcher.Watch, below) is not { } unstarted
            || await FindAsync(fetcher, start, cancel) is not var (view, ledger)
        )
        {
            return null;
        }

        await fetcher.UpdateAsync(
            commit =>
            {
                if (
                    ChainCheck.OfNetwork(commit, view.Identity!, view.Node.Secrets) is not null
                    || Backlog.WithoutStart(commit, fetcher.Watch, below) is not { } selection
                )
                {
                    return commit;
                }

                var started = commit with { Wanted = commit.Wanted.Add(selection, LedgerRange.Onward(ledger)) };
                var now = time.GetUtcNow().ToUnixTimeSeconds();
                return commit.Network is not null
                    ? started
                    : started with
                    {
                        Network = view.Identity!.Passphrase,
                        ProtocolVersion = view.Identity.ProtocolVersion,
                        Frontier = Math.Min(ledger - 1, view.Window!.Latest),
                        Pulse = commit.Pulse with
                        {
                            PolledAt = now,
                            AdvancedAt = now,
                            LatestLedger = view.Window.Latest,
                        },
                    };
            },
            cancel
        );

        // Another archive trims nothing, so what it lacks after its oldest ledger is a gap.
        var mayBeTrimmed = fetcher.Nodes.Views.Any(node =>
            node.Window is { Scope: null } window && window.Oldest == ledger
        );
        return start is StartPoint.Oldest && mayBeTrimmed ? (unstarted, ledger) : null;
    }

    private static async Task<(NodeView View, uint Ledger)?> FindAsync(
        Fetcher fetcher,
        StartPoint start,
        CancellationToken cancel
    )
    {
        (NodeView View, uint Ledger)? found = null;
        await foreach (var view in fetcher.Nodes.UsableAsync(fetcher.Commit, cancel))
        {
            if (
                !await fetcher.Nodes.VerifyAsync(view, fetcher.Commit, cancel)
                || view.Identity!.Passphrase != (found?.View ?? view).Identity!.Passphrase
            )
            {
                continue;
            }

            var window = view.Window!;
            if (start is StartPoint.Oldest)
            {
                // The oldest of any node, so that a second URL with a longer memory is made use of.
                found = (found?.View ?? view, Math.Min(window.Oldest, found?.Ledger ?? uint.MaxValue));
                continue;
            }

            var ledger = (start as StartPoint.AtLedger)?.Ledger ?? Math.Max(1, window.Latest);
            if (
                !view.HistoryOnly
                && (
                    start is not StartPoint.Ago ago
                    || await fetcher.Nodes.GuardAsync(view, async () =>
                        ledger = await TimeSearch.LedgerAgoAsync(view.Node, window, ago.Age, cancel)
                    )
                )
            )
            {
                return (view, ledger);
            }
        }

        return found;
    }
}
