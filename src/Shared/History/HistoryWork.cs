using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Calls;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.History;

/// <summary>What one archive, of events or of calls, lacks and no node has.</summary>
internal sealed class ArchiveWork(ArchiveStore store, Commit commit)
{
    private readonly Backlog backlog = Backlog.Of(commit, store.WatchIn(commit).Fetched);

    public ContractSet? Contracts => store.WatchIn(commit).Fetched.Contracts;

    public ArchiveStore Store => store;

    public Commit Commit => commit;

    /// <summary>What has yet to be asked for.</summary>
    public Coverage Pending => field ??= backlog.Pending.Within(commit.Coverage.LeftToHistory);

    /// <summary>The ledgers that cannot take the ids that history gives.</summary>
    public LedgerSet OfOldScheme => commit.Coverage.HeldUnderOtherScheme(IdScheme.V23);

    public LedgerSet Gaps => backlog.Gaps.Ledgers.Except(OfOldScheme);

    public bool HasGaps => !backlog.Gaps.Ledgers.IsEmpty;

    /// <summary>All that a worker takes from the ledgers that it reads.</summary>
    public Coverage Missing =>
        new Coverage([.. Pending.Entries, .. backlog.Gaps.Entries]).Within(LedgerRange.Everything.Except(OfOldScheme));

    /// <summary>The ledgers that its ticks have not left to history yet, and may.</summary>
    public LedgerSet Undecided =>
        backlog.Pending.Ledgers.Except(commit.Coverage.LeftToHistory).Union(LedgerRange.Onward(commit.Frontier + 1));
}

/// <summary>A run of ledgers in all of which the same is missing. A <c>null</c> selection is nothing.</summary>
internal sealed record Piece(LedgerRange Range, Selection? Events, Selection? Calls);

/// <summary>The work of both archives, which one pass over the ledgers serves.</summary>
/// <param name="Calls"><c>null</c> while they are not tracked.</param>
internal sealed record HistoryWork(ArchiveWork Events, ArchiveWork? Calls)
{
    private const uint LedgersBehind = 12;

    public IEnumerable<ArchiveWork> Archives => Calls is null ? [Events] : [Events, Calls];

    public LedgerSet Pending => LedgerSet.UnionOf(Archives.Select(archive => archive.Pending.Ledgers));

    public LedgerSet Gaps => LedgerSet.UnionOf(Archives.Select(archive => archive.Gaps));

    /// <summary>Also those that history cannot fill.</summary>
    public bool HasGaps => Archives.Any(archive => archive.HasGaps);

    /// <summary>
    /// The pending ledgers that can be handed out. Some wait for the calls' next tick, or they would be downloaded
    /// twice. They do not wait for calls that are failing.
    /// </summary>
    public LedgerSet Ready =>
        Calls is null || AreFailing(Calls.Commit)
            ? Pending
            : Pending
                .Except(Equals(Calls.Contracts, Events.Contracts) ? Calls.Undecided : LedgerRange.Everything)
                .Union(Calls.Pending.Ledgers);

    public static async Task<HistoryWork> OfAsync(
        ArchiveStore events,
        Commit commit,
        CallArchive calls,
        CancellationToken cancel
    ) =>
        new(
            new(events, commit),
            calls.IsTracking ? new(calls.Store, await calls.Store.Commits.ReadFreshAsync(cancel)) : null
        );

    /// <summary>All that is still to be read, with the gaps that are being tried again.</summary>
    public LedgerSet Left(Board board)
    {
        LedgerSet notHandedOut = board.RetryFrom is { } from ? LedgerRange.Onward(from) : LedgerSet.Empty;
        return Pending.Union(Gaps.Intersect(board.Assigned.Union(notHandedOut)));
    }

    /// <summary>Whether history has had, or will have, a ledger to read.</summary>
    public bool IsForHistory(uint ledger) =>
        Archives.Any(archive => archive.Commit.Coverage.LeftToHistory.Union(archive.Gaps).Contains(ledger));

    /// <summary>What is missing in a range, oldest first.</summary>
    public List<Piece> PiecesOf(LedgerRange range)
    {
        var events = Events.Missing.Within(range);
        var calls = Calls?.Missing.Within(range) ?? Coverage.Empty;
        var cuts = events
            .Entries.Concat(calls.Entries)
            .SelectMany(entry => entry.Ledgers.Ranges)
            .SelectMany(part => new[] { part.From, part.To + 1 })
            .Distinct()
            .Order()
            .ToList();
        return cuts.Zip(cuts.Skip(1), (from, next) => new LedgerRange(from, next - 1))
            .Select(part => new Piece(part, events.SelectionOf(part), calls.SelectionOf(part)))
            .Where(piece => piece.Events is not null || piece.Calls is not null)
            .ToList();
    }

    // One node that fails sets the error too, while another keeps the calls at the tip.
    private bool AreFailing(Commit calls) =>
        calls.Heartbeat.LastError is not null && calls.Frontier + LedgersBehind < Events.Commit.Frontier;
}
