using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>The commit's member <c>watch</c> as it is stored. The names can never change.</summary>
/// <param name="Added">The head of that list.</param>
internal sealed record WatchDocument(string? Added, Dictionary<string, GroupDocument> Groups, uint? FirstSorobanLedger);

/// <param name="Children">The head of that list.</param>
internal sealed record GroupDocument(
    string Rule,
    string? Children,
    List<CoverageDocument> Searched,
    List<CoverageDocument> Waiting,
    List<CoverageDocument> Unreadable,
    List<string> UnreadableEvents,
    string? Problem
);

/// <summary>The stored form of the watch list. Its lists come first both ways, because all coverage may refer to them.</summary>
internal sealed class WatchCodec(Attachments attachments)
{
    private readonly WatchListStore lists = new(attachments);

    public static async Task<WatchDocument?> EncodeAsync(
        WatchState state,
        Func<Coverage, Task<List<CoverageDocument>>> encodeAsync
    )
    {
        var groups = new Dictionary<string, GroupDocument>();
        foreach (var (name, group) in state.Groups)
        {
            groups[name] = new(
                group.Rule,
                group.Children.Head,
                await encodeAsync(group.Searched),
                await encodeAsync(AsCoverage(group.Waiting)),
                await encodeAsync(group.Unreadable),
                [.. group.UnreadableEvents.Select(id => id.ToString())],
                group.Problem
            );
        }

        return state.IsEmpty ? null : new(state.Added.Head, groups, state.FirstSorobanLedger);
    }

    /// <param name="listed">What <see cref="LoadListsAsync"/> has made of the document.</param>
    public static async Task<WatchState> DecodeAsync(
        WatchDocument? document,
        WatchState listed,
        Func<List<CoverageDocument>, Task<Coverage>> decodeAsync
    )
    {
        foreach (var (name, group) in document?.Groups ?? [])
        {
            var whole = listed.Groups[name] with
            {
                Searched = await decodeAsync(group.Searched),
                Waiting = ContractsOf(await decodeAsync(group.Waiting)),
                Unreadable = await decodeAsync(group.Unreadable),
                UnreadableEvents = [.. group.UnreadableEvents.Select(DecodeEventId)],
                Problem = group.Problem,
            };
            listed = listed.With(name, whole);
        }

        return listed;
    }

    public static Coverage AsCoverage(ContractSet contracts) =>
        Coverage.Of([new(new(contracts), LedgerRange.Everything)]);

    public static ContractSet ContractsOf(Coverage coverage) =>
        coverage.Entries is [var only] ? only.Contracts! : ContractSet.Empty;

    public async Task<WatchState> StoreListsAsync(WatchState state, CancellationToken cancel)
    {
        foreach (var (name, group) in state.Groups)
        {
            state = state.With(name, group with { Children = await lists.StoreAsync(group.Children, cancel) });
        }

        return state with
        {
            Added = await lists.StoreAsync(state.Added, cancel),
        };
    }

    public async Task<WatchState> LoadListsAsync(WatchDocument? document, CancellationToken cancel)
    {
        if (document is null)
        {
            return WatchState.None;
        }

        var state = new WatchState
        {
            Added = await lists.LoadAsync(WatchState.AddedId, document.Added, cancel),
            FirstSorobanLedger = document.FirstSorobanLedger,
        };
        foreach (var (name, group) in document.Groups)
        {
            var children = await lists.LoadAsync(GroupState.ListId(name), group.Children, cancel);
            state = state.With(name, new(group.Rule, children));
        }

        return state;
    }

    /// <inheritdoc cref="WatchListStore.DeleteUnnamedAsync"/>
    public Task DeleteUnnamedAsync(WatchState other, WatchState stored, CancellationToken cancel) =>
        lists.DeleteUnnamedAsync(other, stored, cancel);

    private static EventId DecodeEventId(string text) =>
        EventId.TryParse(text, out var id)
            ? id
            : throw new StorageException("the commit row is damaged: it holds a bad event id");
}
