using System.Collections.Immutable;
using Ingestor.Archive.Commits;
using Ingestor.Sources;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// What one tick knows about one source. Every call to the source goes through here, and sets its status.
/// </summary>
internal sealed class SourceState(LedgerSource source, SourceMemory memory)
{
    private ImmutableList<Refusal> refusals = [];

    public LedgerSource Source => source;

    public FailingLedgers Failing => memory.Failing;

    public UnreadableLedgers Unreadable => memory.Unreadable;

    public SourceStatus Status { get; private set; } = new SourceStatus.NotAsked();

    public SourceWindow? Window => Status.Window;

    /// <summary>Its network, once this tick has checked that.</summary>
    public NetworkInfo? Network { get; private set; }

    /// <summary>Whether it now reaches further back than it did, so that it may have what was a gap.</summary>
    public bool HistoryGrew { get; private set; }

    /// <summary>The ledgers that its window offers, and that it has refused as too old all the same.</summary>
    public LedgerSet Disputed =>
        Window is null
            ? LedgerSet.Empty
            : LedgersOf(refusals.Where(refusal => refusal.Missing is MissingLedgers.Trimmed)).Intersect(Window.Ledgers);

    /// <summary>What is wrong with it or with what it sent, if anything.</summary>
    public string? Problem => Status.Problem ?? Unreadable.Cause;

    /// <summary>Reads its window, and checks that it is on the archive's chain.</summary>
    public Task RefreshAsync(Commit commit, CancellationToken cancel) =>
        TryAsync(() => ReadWindowAsync(commit, cancel));

    /// <summary>Checks its network, once a tick, before anything is taken from it.</summary>
    public Task VerifyAsync(Commit commit, CancellationToken cancel) =>
        TryAsync(() => CheckNetworkAsync(commit, cancel));

    /// <inheritdoc cref="LedgerSource.FetchAsync"/>
    public IAsyncEnumerable<LedgerChunk> FetchAsync(FetchRequest request, CancellationToken cancel) =>
        source.FetchAsync(request, cancel);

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
            Status = new SourceStatus.OnAnotherChain(wrong.Message, wrong.Sample);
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

    /// <summary>
    /// Notes ledgers of its window that it did not give. A fetch calls this from the task that runs ahead.
    /// </summary>
    public void MarkMissing(Selection selection, MissingLedgers missing)
    {
        if (missing is MissingLedgers.Unreadable unreadable)
        {
            Unreadable.Add(selection, unreadable.Ledgers, unreadable.Cause);
            return;
        }

        ImmutableInterlocked.Update(ref refusals, known => known.Add(new(selection, missing)));
    }

    /// <summary>Forgets the refusals that another try may not repeat.</summary>
    public void AskAgain()
    {
        refusals = refusals.FindAll(refusal => refusal.Missing is MissingLedgers.Absent);
        Unreadable.AskAgain();
        source.Reconnect();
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

        var refused = LedgersOf(refusals.Where(refusal => refusal.Selection == part));
        return Window.Ledgers.Except(refused).Except(Unreadable.Of(part));
    }

    /// <summary>The ledgers in which it can add something to what the archive holds of a selection.</summary>
    public LedgerSet NewLedgersOf(Selection selection, Commit commit) =>
        PartOf(selection) is { } part
            ? LedgersOf(selection).Except(commit.Coverage.Held.ForAll(part))
            : LedgerSet.Empty;

    private static LedgerSet LedgersOf(IEnumerable<Refusal> some) =>
        LedgerSet.UnionOf(some.Select(refusal => refusal.Missing.Ledgers));

    private async Task ReadWindowAsync(Commit commit, CancellationToken cancel)
    {
        var previous = memory.VerifiedWindow;
        var window = memory.Widen(await source.ReadWindowAsync(previous, cancel));
        Status = new SourceStatus.Ready(window);
        HistoryGrew |= previous is not null && window.Oldest < previous.Oldest;

        // A tip that went back may be that of another node behind the same URL, and a halt ends only on fresh proof.
        if (previous is null || window.Latest < previous.Latest || commit.Heartbeat.HaltReason is not null)
        {
            memory.VerifiedWindow = null;
            Network = null;
            await CheckNetworkAsync(commit, cancel);
        }

        ChainCheck.RequireSameCloseTimes(commit, window, window.Times, window.Latest);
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
            var times = await ProbeCloseTimesAsync(commit, window, cancel);
            if (times.Count == 0 && commit.Heartbeat.HaltReason is not null)
            {
                throw new WrongChainException("it gives no close time that would show it to be on the archive's chain");
            }

            ChainCheck.RequireSameCloseTimes(commit, window, times, window.Latest);
        }

        Network = network;
    }

    private async Task<IReadOnlyList<LedgerTime>> ProbeCloseTimesAsync(
        Commit commit,
        SourceWindow window,
        CancellationToken cancel
    )
    {
        // A reset shows best in the oldest ledgers. If those have no event, the archive knows one that has.
        var times = await source.ReadCloseTimesAsync(window, window.Oldest, cancel);
        if (times.Count == 0 && commit.Chain.LastEventLedger is { } lastEvent)
        {
            times = await source.ReadCloseTimesAsync(window, lastEvent.Ledger, cancel);
        }

        if (times.Count <= 1 && commit.Heartbeat.HaltReason is not null)
        {
            // Telling two chains apart takes the source's pace, and so a second time.
            var middle = window.Oldest + ((window.Latest - window.Oldest) / 2);
            times = [.. times, .. await source.ReadCloseTimesAsync(window, middle, cancel)];
        }

        return times;
    }

    private sealed record Refusal(Selection Selection, MissingLedgers Missing);
}
