using System.Runtime.CompilerServices;
using Ingestor.Archive.Commits;
using Ingestor.Rpc;
using Ingestor.Rpc.Events;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// The nodes as one tick sees them. A node is asked only when those before it have not settled the matter.
/// </summary>
/// <param name="trusted">
/// The last window of each node that has been found to fit the archive. It outlives the tick.
/// </param>
internal sealed class NodeRound(RpcNodes nodes, Dictionary<RpcNode, NodeWindow> trusted)
{
    private readonly List<NodeView> views = [.. nodes.InOrder().Select(node => new NodeView(node))];
    private readonly HashSet<NodeView> current = [];

    public IReadOnlyList<NodeView> Views => views;

    /// <summary>Whether a node now reaches further back than it did, so that it may have what was a gap.</summary>
    public bool HistoryGrew { get; private set; }

    public int Failures => views.Count(view => view.Error is not null);

    /// <summary>The newest ledger of the nodes that fit, or 0.</summary>
    public uint Latest => views.Max(view => view.Misfit is null ? view.Window?.Latest : null) ?? 0;

    /// <summary>What went wrong with the nodes that were asked, or <c>null</c>.</summary>
    public string? Trouble =>
        string.Join("; ", views.Where(view => !view.HistoryOnly || Halt is not null).Select(Describe).OfType<string>())
            is { Length: > 0 } text
            ? text
            : null;

    /// <summary>
    /// Set when no node is known to be on the archive's chain and some is not. Beside a silent node, an old copy that
    /// serves history is no such sign.
    /// </summary>
    public string? Halt =>
        views.Exists(view => view.Misfit is not null && (!view.HistoryOnly || Failures == 0))
        && views.TrueForAll(view => view.Misfit is not null || view.Error is not null)
            ? $"No RPC node fits this archive. {string.Join("; ", views.Select(Describe))}. Nothing stored was changed. "
                + "Point STELLAR_RPC_URL at the archive's network, or set another TABLE_PREFIX to start a new archive."
            : null;

    /// <summary>Makes the next walk read the windows again.</summary>
    public void Expire() => current.Clear();

    /// <summary>
    /// Starts a turn. A node that withheld the newest ledger may well serve history, and the reverse.
    /// </summary>
    public void ForgetWithholding() => views.ForEach(view => view.Withholds = false);

    /// <summary>The nodes that answer and, as far as their window shows, fit.</summary>
    public async IAsyncEnumerable<NodeView> UsableAsync(
        Commit commit,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        foreach (var view in views.Where(view => view.IsUsable))
        {
            if (current.Add(view))
            {
                await GuardAsync(view, () => OpenAsync(view, commit, cancel));
            }

            if (view.IsUsable)
            {
                yield return view;
            }
        }
    }

    /// <summary>
    /// Makes sure, once a tick, that a node is on the archive's chain before anything is taken from it.
    /// </summary>
    public Task<bool> VerifyAsync(NodeView view, Commit commit, CancellationToken cancel) =>
        GuardAsync(view, () => IdentifyAsync(view, commit, cancel));

    /// <summary>
    /// Runs work against a node, and puts the node aside if it fails. Returns whether it is still usable.
    /// </summary>
    public async Task<bool> GuardAsync(NodeView view, Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (RpcException failure)
        {
            view.Error = failure.Message;
            view.Node.Rest(failure);
            trusted.Remove(view.Node);
        }
        catch (MisfitException misfit)
        {
            (view.Misfit, view.HistoryOnly) = (misfit.Message, false);
            trusted.Remove(view.Node);
        }

        return view.IsUsable;
    }

    private static string? Describe(NodeView view) =>
        (view.Error ?? view.Misfit) is { } cause ? $"{view.Node.Name}: {cause}" : null;

    private static void Require(string? misfit)
    {
        if (misfit is not null)
        {
            throw new MisfitException(misfit);
        }
    }

    private async Task OpenAsync(NodeView view, Commit commit, CancellationToken cancel)
    {
        var before = trusted.GetValueOrDefault(view.Node);
        var window = view.Window = await NodeWindow.ReadAsync(view.Node, before?.Oldest ?? 1, cancel);
        HistoryGrew |= window.Oldest < before?.Oldest;
        if (before is null || window.Latest < before.Latest)
        {
            trusted.Remove(view.Node);
            view.Identity = null;
            await IdentifyAsync(view, commit, cancel);
        }

        Require(ChainCheck.OfTimes(commit, window.Times, window.Latest));
        view.Misfit = ChainCheck.OfTip(commit, window);
        view.HistoryOnly = view.Misfit is not null && window.Scope is not null;
        trusted[view.Node] = window;
    }

    private async Task IdentifyAsync(NodeView view, Commit commit, CancellationToken cancel)
    {
        if (view.Identity is not null || view.Window is not { } window)
        {
            return;
        }

        var identity = await NodeIdentity.ReadAsync(view.Node, cancel);
        Require(ChainCheck.OfNetwork(commit, identity, view.Node.Secrets));

        // From v23 every page brings close times. Before that, they have to be asked for.
        if (
            window.Times.Count == 0
            && commit.Clock.Anchors.Count > 0
            && (!trusted.ContainsKey(view.Node) || view.Node.Scheme == IdScheme.V22)
        )
        {
            Require(
                ChainCheck.OfTimes(
                    commit,
                    await TimeSearch.ProbeAsync(view.Node, window, commit.Witness?.Ledger ?? commit.Frontier, cancel),
                    window.Latest
                )
            );
        }

        view.Identity = identity;
    }
}
