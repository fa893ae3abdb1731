using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// What one tick knows about one source. Every call to the source goes through here, and sets its status.
/// </summary>
internal sealed class SourceState(LedgerSource source, SourceMemory memory)
{
    private readonly Dictionary<Selection, LedgerSet> missing = [];

    public LedgerSource Source => source;

    public SourceStatus Status { get; private set; } = new SourceStatus.NotAsked();

    public SourceWindow? Window => Status.Window;

    /// <summary>Its network, once this tick has checked that.</summary>
    public NetworkInfo? Network { get; private set; }

    /// <summary>Whether it now reaches further back than it did, so that it may have what was a gap.</summary>
    public bool HistoryGrew { get; private set; }

    /// <summary>Reads its window, and checks that it is on the archive's chain.</summary>
    public Task RefreshAsync(Commit commit, CancellationToken cancel) =>
        TryAsync(() => ReadWindowAsync(commit, cancel));

    /// <summary>Checks its network, once a tick, before anything is taken from it.</summary>
    public Task VerifyAsync(Commit commit, CancellationToken cancel) =>
        TryAsync(() => CheckNetworkAsync(commit, cancel));

    /// <summary>
    /// Runs work against the source. If that fails, the status says why, and the tick uses it no more.
    /// </summary>
    public async Task TryAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (SourceException failure)
        {
            Status = new SourceStatus.Failed(Window, failure.Message);
            source.CoolDown(failure);
            memory.VerifiedWindow = null;
        }
        catch (WrongChainException wrong)
        {
            Status = new SourceStatus.OnAnotherChain(wrong.Message);
            memory.VerifiedWindow = null;
        }
    }

    public void MarkNotServing()
    {
        if (Status.IsUsable)
        {
            Status = new SourceStatus.NotServing(Status);
        }
    }

    public void ClearNotServing()
    {
        if (Status is SourceStatus.NotServing notServing)
        {
            Status = notServing.Before;
        }
    }

    /// <summary>Notes ledgers of its window that it turned out not to have.</summary>
    public void MarkMissing(Selection selection, LedgerSet ledgers)
    {
        // A fetch reports this from the task that runs ahead.
        lock (missing)
        {
            missing[selection] = missing.GetValueOrDefault(selection, LedgerSet.Empty).Union(ledgers);
        }
    }

    /// <summary>
    /// The part of a selection that it holds, or <c>null</c>. Only another archive holds less than all.
    /// </summary>
    public Selection? PartOf(Selection selection) => selection.CommonPart(Window?.Scope ?? Selection.Everything);

    public bool HoldsAllOf(Selection selection) => PartOf(selection) is { } part && part.Covers(selection);

    /// <summary>
    /// What to ask it for: the selection, and then the pieces which it may hold where it lacks the whole.
    /// </summary>
    public IEnumerable<Selection> WaysToAsk(Selection selection)
    {
        var pieces = (Window?.Holdings ?? []).Select(selection.CommonPart).OfType<Selection>();
        return pieces.Prepend(selection).Distinct();
    }

    /// <summary>The ledgers that it has of its part of a selection.</summary>
    public LedgerSet LedgersOf(Selection selection)
    {
        if (Window is null || PartOf(selection) is not { } part)
        {
            return LedgerSet.Empty;
        }

        return Window.Ledgers.Except(missing.GetValueOrDefault(part, LedgerSet.Empty));
    }

    /// <summary>The ledgers in which it can add something to what the archive holds of a selection.</summary>
    public LedgerSet NewLedgersOf(Selection selection, Commit commit) =>
        PartOf(selection) is { } part
            ? LedgersOf(selection).Except(commit.Coverage.Held.ForAll(part))
            : LedgerSet.Empty;

    private async Task ReadWindowAsync(Commit commit, CancellationToken cancel)
    {
        var previous = memory.VerifiedWindow;
        var window = await source.ReadWindowAsync(previous, cancel);
        Status = new SourceStatus.Ready(window);
        HistoryGrew |= previous is not null && window.Oldest < previous.Oldest;

        // A tip that went back may be that of another node behind the same URL.
        if (previous is null || window.Latest < previous.Latest)
        {
            memory.VerifiedWindow = null;
            Network = null;
            await CheckNetworkAsync(commit, cancel);
        }

        ChainCheck.RequireSameCloseTimes(commit, window.Times, window.Latest);
        memory.VerifiedWindow = window;
        if (ChainCheck.WhyTooFarBehind(commit, window) is { } reason)
        {
            Status = window.IsArchive
                ? new SourceStatus.HistoryOnly(window, reason)
                : new SourceStatus.OnAnotherChain(reason);
        }
    }

    private async Task CheckNetworkAsync(Commit commit, CancellationToken cancel)
    {
        if (Network is not null || Window is not { } window)
        {
            return;
        }

        var network = await source.ReadNetworkAsync(cancel);
        ChainCheck.RequireSameNetwork(commit, network);

        var canCompare = commit.Chain.CloseTimes.Known.Count > 0;
        var isVerifiedAnyway = window.Times.Count > 0 || (memory.VerifiedWindow is not null && source.SendsCloseTimes);
        if (canCompare && !isVerifiedAnyway)
        {
            var ledger = commit.Chain.LastEventLedger?.Ledger ?? commit.Frontier;
            var times = await source.ReadCloseTimesAsync(window, ledger, cancel);
            ChainCheck.RequireSameCloseTimes(commit, times, window.Latest);
        }

        Network = network;
    }
}
