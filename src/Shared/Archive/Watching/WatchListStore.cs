using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Archive.Watching;

/// <summary>A page of a list as it is stored: JSON. The names can never change.</summary>
/// <param name="Pages">In a list's head, the attachments of the full pages that come before these entries.</param>
internal sealed record WatchPageDocument(List<string>? Pages, List<WatchEntryDocument> Entries);

internal sealed record WatchEntryDocument(
    string Contract,
    uint? FromLedger,
    string? Factory,
    string? Group,
    bool? Dropped,
    bool? Assumed
)
{
    public static WatchEntryDocument Of(WatchEntry entry) =>
        new(
            StrKey.Contract(entry.Contract),
            entry.FromLedger,
            entry.Factory is { } factory ? StrKey.Contract(factory) : null,
            entry.Group,
            entry.IsDropped ? true : null,
            entry.IsAssumed ? true : null
        );

    public WatchEntry ToEntry()
    {
        var factory = Factory is null ? (Hash32?)null : ContractSetCodec.DecodeContract(Factory);
        return new(ContractSetCodec.DecodeContract(Contract), FromLedger, factory, Group)
        {
            IsDropped = Dropped == true,
            IsAssumed = Assumed == true,
        };
    }
}

/// <summary>
/// Keeps lists in attachments. The commit names only a list's head, and a new entry rewrites only that, so neither the
/// row nor the cost of a change grows with the list.
/// </summary>
internal sealed class WatchListStore(Attachments attachments)
{
    private const int ParallelReads = 8;

    // By id, the version that was used last. An attachment's name is never used twice, so none goes stale.
    private readonly ConcurrentDictionary<string, WatchList> lastUsed = new();

    /// <summary>Writes what has changed, and gives the list with the names of its attachments.</summary>
    public async Task<WatchList> StoreAsync(WatchList list, CancellationToken cancel)
    {
        if (list.Head is not null || list.Entries.IsEmpty)
        {
            return list;
        }

        var pages = new List<string>();
        foreach (var (number, name) in list.Pages.Index())
        {
            pages.Add(name ?? await WriteAsync(PageOf(list, number), pagesBefore: null, cancel));
        }

        var head = await WriteAsync(list.Entries[(pages.Count * WatchList.PageSize)..], pages, cancel);
        return lastUsed[list.Id] = new(list.Id, list.Entries, [.. pages], head);
    }

    /// <param name="head"><c>null</c> for an empty list.</param>
    public async Task<WatchList> LoadAsync(string id, string? head, CancellationToken cancel)
    {
        var last = lastUsed.GetValueOrDefault(id);
        if (last is not null && last.Head == head)
        {
            return last;
        }

        if (head is null)
        {
            return lastUsed[id] = new(id);
        }

        var end = await ReadAsync(head, cancel);
        var names = end.Pages ?? [];
        var entries = ImmutableArray.CreateBuilder<WatchEntry>();
        foreach (var some in names.Chunk(ParallelReads))
        {
            Array.ForEach(await Task.WhenAll(some.Select(EntriesOfAsync)), entries.AddRange);
        }

        entries.AddRange(end.Entries.Select(entry => entry.ToEntry()));
        return lastUsed[id] = new(id, entries.ToImmutable(), [.. names], head);

        async Task<ImmutableArray<WatchEntry>> EntriesOfAsync(string page) =>
            last?.Pages.IndexOf(page) is >= 0 and var number
                ? PageOf(last, number)
                : [.. (await ReadAsync(page, cancel)).Entries.Select(entry => entry.ToEntry())];
    }

    /// <summary>Deletes the attachments of one state that the stored one does not name.</summary>
    public async Task DeleteUnnamedAsync(WatchState other, WatchState stored, CancellationToken cancel)
    {
        foreach (var name in NamesOf(other).Except(NamesOf(stored)))
        {
            await attachments.DeleteAsync(name, cancel);
        }

        static IEnumerable<string> NamesOf(WatchState state) => state.Lists.SelectMany(list => list.Attachments);
    }

    private static ImmutableArray<WatchEntry> PageOf(WatchList list, int number) =>
        list.Entries.Slice(number * WatchList.PageSize, WatchList.PageSize);

    private async Task<string> WriteAsync(
        ImmutableArray<WatchEntry> entries,
        List<string>? pagesBefore,
        CancellationToken cancel
    )
    {
        var page = new WatchPageDocument(pagesBefore, [.. entries.Select(WatchEntryDocument.Of)]);
        var json = JsonSerializer.SerializeToUtf8Bytes(page, StoredJson.Default.WatchPageDocument);
        var name = Attachments.NewName("watch");
        await attachments.WriteAsync(name, Packing.Pack(json), cancel);
        return name;
    }

    private async Task<WatchPageDocument> ReadAsync(string name, CancellationToken cancel)
    {
        var data = await attachments.ReadAsync(name, cancel) ?? throw new MissingAttachmentException(name);
        return JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.WatchPageDocument)!;
    }
}
