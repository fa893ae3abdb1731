using Ingestor.Archive.Commits;
using Ingestor.Archive.Watching;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Queries;

internal enum GapReason
{
    /// <summary>It is still to be fetched.</summary>
    Pending,

    /// <summary>No source has it.</summary>
    Unavailable,

    /// <summary>It is before the start, or outside the contracts or topics that were watched then.</summary>
    NotWatched,

    /// <summary>The network has not got there.</summary>
    Future,
}

internal sealed record Gap(LedgerRange Ledgers, GapReason Reason);

/// <summary>
/// The one place that decides in which ledgers the archive can vouch for a query, and why not in the others. Pages,
/// exports, streams, consumers and <c>/rpc</c> all ask here.
/// </summary>
internal sealed class Completeness
{
    private readonly Commit commit;
    private readonly Watch list;
    private readonly Selection watch;
    private readonly LedgerSet childrenPending;

    // What the filters can match. One that names no contract asks about those that are watched.
    private readonly List<Selection> subjects;

    // Ledgers that are stored, but whose events may yet get the names that the query asks about.

    /// <param name="groups">Those whose children the query is about, also the ones that are not known yet.</param>
    public Completeness(Commit commit, Watch list, EventQuery query, IReadOnlyList<GroupProgress> groups)
    {
        this.commit = commit;
        this.list = list;
        watch = list.Selection;
        childrenPending = LedgerSet.UnionOf(groups.Select(group => group.Pending));
        ChildrenLost = LedgerSet.UnionOf(groups.Select(group => group.Lost));
        var selections = query.AnyOf.Select(filter => filter.Selection).Distinct().ToList();
        subjects = selections.ConvertAll(selection =>
            selection with
            {
                Contracts = selection.Contracts ?? watch.Contracts,
            }
        );
        IsNarrowed = !selections.TrueForAll(watch.Covers);
        HeldForKnownChildren = CoveredBy(commit.Coverage.Held).Except(childrenPending);
    }

    /// <summary>The ledgers, anywhere, in which every watched event that the query could match is stored.</summary>
    public LedgerSet Held => HeldForKnownChildren.Except(ChildrenLost);

    /// <summary>The ledgers in which a group may have children that nothing is going to find.</summary>
    public LedgerSet ChildrenLost { get; }

    /// <summary><see cref="Held"/> without regard to those, for a reader that has been told of them or of the list.</summary>
    public LedgerSet HeldForKnownChildren { get; private set; }

    /// <summary>The ledgers that are stored, and pending only because their events may yet get names.</summary>
    public LedgerSet WaitingForSpecs { get; private set; } = LedgerSet.Empty;

    /// <summary>Whether the watch leaves out events that the query could match.</summary>
    public bool IsNarrowed { get; }

    /// <summary>
    /// Whether each watched contract of the query has been given its start. Until then any ledger may yet come.
    /// </summary>
    public bool IsStartKnown =>
        Unstarted is not { } unstarted || !subjects.Exists(subject => Overlap(subject, unstarted));

    /// <summary>The ledgers that are held now, or will be once all that is pending has come.</summary>
    public LedgerSet HeldOrPending =>
        field ??= CoveredBy(Sum(commit.Coverage.Held.Entries, ToFetch.Entries)).Except(ChildrenLost);

    /// <summary>The ledgers in which some events that the query could match are still to come.</summary>
    public LedgerSet PartlyPending
    {
        get
        {
            var relevant = ToFetch.Entries.Where(entry =>
                subjects.Exists(subject => Overlap(subject, entry.Selection))
            );
            return LedgerSet
                .UnionOf(relevant.Select(entry => entry.Ledgers))
                .Union(childrenPending)
                .Union(WaitingForSpecs)
                .Except(HeldForKnownChildren);
        }
    }

    /// <summary>The watched contracts that have not been given a start yet.</summary>
    private Selection? Unstarted => Backlog.WithoutStart(commit, list.Fetched);

    /// <summary>Each watch from its start, and the backfills, whether they are held or not.</summary>
    private IEnumerable<CoverageEntry> Wanted => Backlog.WantedUnder(commit, watch).Concat(Waiting);

    /// <summary>Children that will be wanted where their factories are, once all that were created with them are found.</summary>
    private IEnumerable<CoverageEntry> Waiting =>
        from rule in list.Options.Groups
        let waiting = commit.Watch.Of(rule)?.Waiting
        where waiting is { Count: > 0 }
        select new CoverageEntry(watch with { Contracts = waiting }, new GroupProgress(commit, rule).Wanted);

    /// <summary>What ingestion is going to fetch, behind the frontier and beyond it.</summary>
    private Coverage ToFetch
    {
        get
        {
            if (field is null)
            {
                var behind = Backlog.Of(commit, watch).Pending.Entries;
                var ahead = Wanted.Select(entry => entry with { Ledgers = entry.Ledgers.Except(commit.Readable) });
                CoverageEntry[] undecided = Unstarted is { } unstarted
                    ? [new(unstarted with { Topics = watch.Topics }, LedgerRange.Everything)]
                    : [];
                field = Sum(behind, ahead, undecided, Waiting);
            }

            return field;
        }
    }

    /// <summary>The same, with these ledgers pending.</summary>
    public Completeness WaitingForSpecsIn(LedgerSet ledgers)
    {
        var waiting = (Completeness)MemberwiseClone();
        waiting.WaitingForSpecs = ledgers.Intersect(HeldForKnownChildren);
        waiting.HeldForKnownChildren = HeldForKnownChildren.Except(ledgers);
        return waiting;
    }

    /// <summary>
    /// The ledgers that an answer speaks for. An open start is the lowest ledger that is held or wanted for the query's
    /// contracts, and an open end is the frontier.
    /// </summary>
    public LedgerRange ResolveRange(uint? from, uint? to)
    {
        // An end below all that is held must not pass for a complete, empty answer.
        var first = Math.Max(1, from ?? Math.Min(Lowest(), to ?? uint.MaxValue));
        if (to is { } last)
        {
            return new(first, last);
        }

        // Only a reader that has caught up asks from the very next ledger, and nothing is missing for it. Any other
        // range that starts beyond the frontier is about ledgers that are not here.
        var isCaughtUp = from == commit.Frontier + 1 && commit.IsNetworkKnown;
        return new(first, isCaughtUp ? commit.Frontier : Math.Max(first, commit.Frontier));
    }

    /// <summary>
    /// The ledgers of a range that are not held, in order. Where reasons differ by contract, the most lasting counts.
    /// </summary>
    public List<Gap> GapsIn(LedgerRange range)
    {
        var rest = range.Except(Held);
        var gaps = new List<Gap>();
        if (rest.IsEmpty)
        {
            return gaps;
        }

        // Before any node has answered, nobody knows where the network is.
        if (commit.IsNetworkKnown)
        {
            Take(LedgerRange.Onward(commit.NetworkTip + 1), GapReason.Future);
        }

        Take(HeldOrPending, GapReason.Pending);
        Take(CoveredBy(Sum(commit.Coverage.Held.Entries, ToFetch.Entries, Wanted)), GapReason.Unavailable);
        Take(rest, GapReason.NotWatched);
        return [.. gaps.OrderBy(gap => gap.Ledgers.From)];

        void Take(LedgerSet ledgers, GapReason reason)
        {
            gaps.AddRange(rest.Intersect(ledgers).Ranges.Select(run => new Gap(run, reason)));
            rest = rest.Except(ledgers);
        }
    }

    private static Coverage Sum(params IEnumerable<CoverageEntry>[] parts) =>
        new([.. parts.SelectMany(entries => entries)]);

    private static bool Overlap(Selection left, Selection right) =>
        (left.Contracts is null || right.Contracts is null || left.Contracts.Overlaps(right.Contracts))
        && TopicSet.PatternsOf(left.Topics).Any(pattern => TopicSet.PatternsOf(right.Topics).Any(pattern.Overlaps));

    private uint Lowest()
    {
        if (!IsStartKnown)
        {
            return 1;
        }

        var known = Sum(commit.Coverage.Held.Entries, Wanted);
        return subjects.Min(subject => known.ForAny(subject.Contracts).Lowest) ?? known.Ledgers.Lowest ?? 1;
    }

    private LedgerSet CoveredBy(Coverage coverage) =>
        LedgerSet.IntersectionOf(
            from subject in subjects
            from pattern in TopicSet.PatternsOf(subject.Topics)
            select CoveredBy(coverage, subject.Contracts, pattern).Except(WronglyAssumed(subject))
        );

    /// <summary>Ledgers that count as held for a contract only because it was once taken for a child.</summary>
    private LedgerSet WronglyAssumed(Selection subject)
    {
        var former = list.FormerChildren.Intersect(subject.Contracts ?? ContractSet.Empty);
        return LedgerSet.Of(former.Ids.Select(commit.Watch.AssumedOf));
    }

    /// <summary>
    /// A pattern is covered where all of it is, or all the watched patterns that it overlaps. One that overlaps none
    /// names a topic that is not watched, and an empty answer for it proves nothing.
    /// </summary>
    private LedgerSet CoveredBy(Coverage coverage, ContractSet? contracts, TopicPattern pattern)
    {
        var whole = coverage.ForAll(new(contracts, TopicSet.Of([pattern])));
        var watched = watch.Topics?.Patterns.Where(pattern.Overlaps).ToList() ?? [];
        return watched.Count == 0 ? whole : whole.Union(coverage.ForAll(new(contracts, TopicSet.Of(watched))));
    }
}
