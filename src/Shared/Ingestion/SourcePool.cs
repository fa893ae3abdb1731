using System.Runtime.CompilerServices;
using Ingestor.Archive.Commits;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>
/// The sources as one tick sees them. One is asked only when those before it have not settled the matter.
/// </summary>
internal sealed class SourcePool(IEnumerable<SourceMemory> sources)
{
    // As configured, but those that have just failed last.
    private readonly List<SourceState> all =
    [
        .. sources.OrderBy(known => known.Source.IsCoolingDown).Select(known => new SourceState(known.Source, known)),
    ];

    private readonly HashSet<SourceState> refreshed = [];

    public IReadOnlyList<SourceState> All => all;

    /// <summary>Those that may be on the archive's chain and near its tip, whether they have answered or not.</summary>
    public IEnumerable<SourceState> Fitting => all.Where(source => source.Status.FitsArchive);

    public bool HistoryGrew => all.Exists(source => source.HistoryGrew);

    public bool AnyFailed => all.Exists(source => source.Status is SourceStatus.Failed);

    public bool AllFailed => all.TrueForAll(source => source.Status is SourceStatus.Failed);

    /// <summary>The network's newest ledger, or <c>null</c> while no source that fits has answered.</summary>
    public uint? LatestLedger => Fitting.Max(source => source.Window?.Latest);

    /// <summary>The oldest ledger that any source that fits has.</summary>
    public uint? OldestLedger => Fitting.Min(source => source.Window?.Oldest);

    /// <summary>Whether another try could get another answer. An archive's word on what it holds is final.</summary>
    public bool CanAskAgain => all.Exists(source => source.Status is SourceStatus.Ready { Window.IsArchive: false });

    /// <summary>What went wrong with the sources that were asked, or <c>null</c>.</summary>
    public string? Problems =>
        IsHalted ? Describe(all) : Describe(all.Where(source => source.Status is not SourceStatus.HistoryOnly));

    /// <summary>Why ingestion cannot go on with these sources at all, or <c>null</c>.</summary>
    public string? HaltReason =>
        IsHalted
            ? $"No RPC node fits this archive. {Problems}. Nothing stored was changed. "
                + "Point STELLAR_RPC_URL at the archive's network, or set another TABLE_PREFIX to start a new archive."
            : null;

    /// <summary>A close time of a reset chain that a source is on, if any is.</summary>
    public LedgerTime? OtherChain =>
        all.Select(source => source.Status)
            .OfType<SourceStatus.OnAnotherChain>()
            .Select(status => status.Sample)
            .FirstOrDefault(sample => sample is not null);

    private bool IsHalted
    {
        get
        {
            if (all.Exists(source => source.Status.Problem is null))
            {
                return false;
            }

            // Beside a silent node, an old copy that serves history is no sign of a wrong chain.
            return !AnyFailed || all.Exists(source => source.Status is SourceStatus.OnAnotherChain);
        }
    }

    /// <summary>
    /// The sources that answer and fit, in order. Each is asked for its window when it is first reached.
    /// </summary>
    public async IAsyncEnumerable<SourceState> UsableAsync(
        Commit commit,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        foreach (var source in all)
        {
            if (source.Status.IsUsable && refreshed.Add(source))
            {
                await source.RefreshAsync(commit, cancel);
            }

            if (source.Status.IsUsable)
            {
                yield return source;
            }
        }
    }

    /// <summary>Makes <see cref="UsableAsync"/> read the windows again.</summary>
    public void ExpireWindows() => refreshed.Clear();

    /// <summary>Also makes the sources be asked again for what they have refused.</summary>
    public void AskAgain()
    {
        ExpireWindows();
        foreach (var source in all.Where(source => source.Status.IsUsable))
        {
            source.AskAgain();
        }
    }

    /// <summary>
    /// Ends a time slice. A source that did not serve the newest ledger may well serve history, and the reverse.
    /// </summary>
    public void ClearNotServing() => all.ForEach(source => source.ClearNotServing());

    private static string? Describe(IEnumerable<SourceState> sources)
    {
        var problems = sources
            .Where(source => source.Problem is not null)
            .Select(source => $"{source.Source.Name}: {source.Problem}")
            .ToList();
        return problems.Count > 0 ? string.Join("; ", problems) : null;
    }
}
