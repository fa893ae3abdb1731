using System.Collections.Immutable;
using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Stats.Summaries;

/// <summary>Reads the index's row, and replaces it under its ETag.</summary>
internal sealed class IndexRow(Table table)
{
    private const string Partition = SummaryRows.Partition;
    private const string Key = "index";

    private readonly Attachments attachments = new(table, partition: "summary-list");
    private Known? last;

    public async Task<SummaryIndex> ReadAsync(CancellationToken cancel)
    {
        if (await table.GetAsync(Partition, Key, cancel) is not { } row)
        {
            last = null;
            return SummaryIndex.None;
        }

        if (last is { } known && known.Index.ETag == row.ETag)
        {
            return known.Index;
        }

        var document = JsonSerializer.Deserialize<Document>(
            Packing.Unpack(row.Data()).Span,
            JsonSerializerOptions.Web
        )!;
        var empty = new SummaryIndex { ETag = row.ETag, Sequence = document.Sequence };
        var lists = ListsOf(document);
        var codec = last is { } earlier && earlier.Lists.SetEquals(lists) ? earlier.Codec : new(attachments);
        try
        {
            var index = empty with
            {
                ArchiveId = document.ArchiveId,
                Frontier = document.Frontier,
                Revision = document.Revision,
                Repairs = document.Repairs,
                IsCaughtUp = document.CaughtUp,
                Summarized = await codec.DecodeAsync(WithoutLists(document.ArchiveId), document.Summarized, cancel),
                Days = document
                    .Days.Select(SummaryCodec.SlotOf)
                    .ToImmutableSortedDictionary(day => day.Start, day => day),
            };
            last = new(index, lists, codec);
            return index;
        }
        catch (MissingAttachmentException)
        {
            // Usually the row has been replaced meanwhile. If not, the summaries are made again.
            last = null;
            return empty;
        }
    }

    /// <summary>Returns <c>null</c> if another version is there, which can be this very write.</summary>
    public async Task<SummaryIndex?> TrySaveAsync(SummaryIndex index, CancellationToken cancel)
    {
        var replaced = last is { } known && known.Index.ETag == index.ETag ? known : null;
        var codec = replaced?.Codec ?? new(attachments);

        // From here on the codec may know lists that a lost race leaves to be deleted.
        last = null;
        var document = new Document(
            index.Sequence,
            index.ArchiveId,
            index.Frontier,
            index.Revision,
            index.Repairs,
            index.IsCaughtUp,
            await codec.EncodeAsync(WithoutLists(index.ArchiveId), index.Summarized, cancel),
            [.. index.Days.Values.Select(SummaryCodec.NumbersOf)]
        );
        var data = Packing.Pack(JsonSerializer.SerializeToUtf8Bytes(document, JsonSerializerOptions.Web));
        if (await table.TrySaveAsync(new Row(Partition, Key).WithData(data), index.ETag, cancel) is not { } version)
        {
            return null;
        }

        var saved = index with { ETag = version };
        var lists = ListsOf(document);
        var unnamed = replaced?.Lists.Except(lists).ToList() ?? [];
        last = new(saved, lists, unnamed.Count == 0 ? codec : new(attachments));
        foreach (var list in unnamed)
        {
            await attachments.DeleteAsync(list, cancel);
        }

        return saved;
    }

    /// <summary>The row outlives commits, so it cannot refer to their watch lists.</summary>
    private static Commit WithoutLists(Guid archive) => new() { ArchiveId = archive };

    private static HashSet<string> ListsOf(Document document) =>
        [.. document.Summarized.Select(entry => entry.ContractList).OfType<string>()];

    private sealed record Document(
        int Sequence,
        Guid ArchiveId,
        uint Frontier,
        long Revision,
        long Repairs,
        bool CaughtUp,
        List<CoverageDocument> Summarized,
        List<long[]> Days
    );

    /// <param name="Lists">The attachments with its long lists of contracts.</param>
    /// <param name="Codec">Remembers lists as stored, so it is replaced whenever one may have been deleted.</param>
    private sealed record Known(SummaryIndex Index, HashSet<string> Lists, CoverageCodec Codec);
}
