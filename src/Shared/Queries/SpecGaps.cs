using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Specs;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;
using Ingestor.Tokens;

namespace Ingestor.Queries;

/// <summary>
/// Finds the held ledgers with events that may yet get a name or fields, because their contract's spec has not been
/// looked up. A question about names cannot vouch for those. The commit's record of what has been looked up trails the
/// tip, so this reads the ledgers beyond it, each once, and sets aside the contracts whose code is known anyway.
/// </summary>
internal sealed class SpecGaps(ArchiveStore archive, SpecStore specs, SpecFollower follower, TokenStore tokens)
{
    private const int EventsPerSlice = 10_000;

    // Callers that race repeat a read, and nothing else.
    private Survey? kept;

    /// <inheritdoc cref="SpecFollower.WithProgressAsync"/>
    public Task<Commit> WithProgressAsync(Commit commit, CancellationToken cancel) =>
        follower.WithProgressAsync(commit, cancel);

    public async Task<LedgerSet> FindAsync(ResolvedQuery resolved, CancellationToken cancel)
    {
        if (!follower.HasSource(resolved.Commit))
        {
            return LedgerSet.Empty;
        }

        var commit = resolved.Commit;
        var unsearched = commit.Specs.Unsearched(commit.Coverage.Held).Intersect(commit.Readable);
        var waiting = unsearched;
        var unread = unsearched;
        if (unsearched.Ranges is [.., var tip] && tip.To == commit.Frontier)
        {
            var survey = await SurveyAsync(commit, tip, cancel);
            unread = unsearched.Except(tip).Union(survey.UnreadIn(commit).Intersect(tip));
            waiting = unread.Union((await InDoubtAsync(resolved, survey, cancel)).Intersect(tip));
        }

        if (!unread.IsEmpty && await IsAboutAssetsAsync(resolved, cancel))
        {
            return LedgerSet.Empty;
        }

        // Which code ran before some ledgers may show only once it is known whether those hide an upgrade.
        var holes = unread.Union(resolved.Completeness.PartlyPending.Intersect(commit.Readable));
        var isBeforeHole = !holes.IsEmpty && await MayHaveSpecsAsync(resolved, cancel);
        return isBeforeHole ? waiting.Union(LedgerRange.Through(holes.Extent.To)) : waiting;
    }

    private static bool IsAskedAbout(EventQuery query, Hash32 contract) =>
        query.AnyOf.Any(filter => filter.Contracts is null || filter.Contracts.Contains(contract));

    private static bool IsCodeKnown(Commit commit, Survey survey, Hash32 contract, WasmHistory history)
    {
        if (survey.Activity.Upgrades.Exists(upgrade => upgrade.Contract == contract))
        {
            return false;
        }

        var active = survey.Activity.Contracts[contract];
        var timeline = EventNames.TimelineFrom(commit, contract, history, new(survey.Read, Upgrades: []));
        return timeline.MarkFor(EventId.EndOf(active.From)) is not null
            && timeline.MarkFor(EventId.EndOf(active.To)) is not null;
    }

    /// <summary>An asset's contract has no spec to wait for.</summary>
    private static bool IsOfAsset(ChainEvent e, string? network) =>
        EventNaming.Name(e, spec: null, network)?.Fields.Any(field => field.Key == "asset") ?? false;

    /// <summary>The ledgers with events of the contracts whose code is not known.</summary>
    private async Task<LedgerSet> InDoubtAsync(ResolvedQuery resolved, Survey survey, CancellationToken cancel)
    {
        var contracts = survey.Activity.Contracts.Keys.Where(id => IsAskedAbout(resolved.Query, id)).ToList();
        var historyOf = await specs.HistoriesAsync(resolved.Commit, contracts, cancel);
        var inDoubt = contracts.Where(id => !IsCodeKnown(resolved.Commit, survey, id, historyOf(id)));
        return LedgerSet.Of(inDoubt.Select(id => survey.Activity.Contracts[id]));
    }

    private async Task<bool> IsAboutAssetsAsync(ResolvedQuery resolved, CancellationToken cancel)
    {
        if (resolved.Query.AnyOf is not [{ Contracts: { } contracts }])
        {
            return false;
        }

        var assetOf = await tokens.Assets.Buckets.FindAsync(resolved.Commit, contracts.Ids, cancel);
        return contracts.Ids.All(id => assetOf(id) is not null);
    }

    private async Task<bool> MayHaveSpecsAsync(ResolvedQuery resolved, CancellationToken cancel)
    {
        if (resolved.Query.AnyOf is not [{ Contracts: { } contracts }])
        {
            return !resolved.Commit.Specs.BucketRevisions.IsEmpty;
        }

        var historyOf = await specs.HistoriesAsync(resolved.Commit, contracts.Ids, cancel);
        return contracts.Ids.Any(id => historyOf(id).Marks.Any(mark => mark.State == SpecState.WithEvents));
    }

    private async Task<Survey> SurveyAsync(Commit commit, LedgerRange tip, CancellationToken cancel)
    {
        var survey = kept is { } last && last.Fits(commit) ? last : new(commit, Coverage.Empty, new(), Events: 0);
        var unread = survey.UnreadIn(commit).Intersect(tip);
        if (unread.IsEmpty || survey.IsFull)
        {
            return survey;
        }

        survey = survey with { Activity = survey.Activity.Copy() };
        foreach (var range in unread.Ranges.Reverse())
        {
            var isTip = range.Length <= SpecCollector.TipLedgers;
            var scan = archive.Scan(commit, StreamId.Timeline, range, ascending: isTip, share: true);
            while (!scan.Remaining.IsEmpty && !survey.IsFull)
            {
                var events = (await scan.NextAsync(EventsPerSlice, cancel)).Events;
                survey.Activity.Add([.. events.Where(e => !IsOfAsset(e, commit.Chain.Network))]);
                survey = survey with { Events = survey.Events + events.Count };
            }

            var read = commit.Coverage.Held.Within(range.Except(scan.Remaining));
            survey = survey with { Read = survey.Read.Union(read) };
        }

        kept = survey;
        return survey;
    }

    /// <summary>Which contracts have events in some of what has not been searched.</summary>
    /// <param name="Start">The commit that it began with.</param>
    private sealed record Survey(Commit Start, Coverage Read, ContractActivity Activity, int Events)
    {
        public bool IsFull => Events >= UpgradeReader.MaxEventsPerCall;

        public bool Fits(Commit commit) =>
            commit.ArchiveId == Start.ArchiveId
            && commit.Repairs == Start.Repairs
            && commit.Specs.Searched.SameAs(Start.Specs.Searched);

        public LedgerSet UnreadIn(Commit commit) => commit.Specs.WithSearched(Read).Unsearched(commit.Coverage.Held);
    }
}
