using System.Globalization;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Calls.Tags;

/// <summary>A verifier's verdict on a call. The names are stored.</summary>
internal enum Tag
{
    Stored,
    Verified,
    Failed,
}

/// <param name="Result">JSON as the verifier sent it, or empty.</param>
internal sealed record Verdict(Tag Tag, ReadOnlyMemory<byte> Result)
{
    public static Verdict None { get; } = new(Tag.Stored, default);
}

/// <summary>
/// Verdicts, apart from the calls so that no replay or audit touches them. A contract's partition has a row for each
/// verdict, an index of each tag in both directions, and the tags' counts. One batch changes them all.
/// </summary>
internal sealed class TagStore(Table state)
{
    public const int RowsPerRead = 1000;

    private const string CountsKey = "counts";
    private const string VerdictPrefix = "call:";
    private const int MaxRaces = 100;

    /// <summary>Gives the verdict on each of some calls of one contract.</summary>
    public async Task<Func<ChainEvent, Verdict>> VerdictsAsync(
        IReadOnlyList<ChainEvent> calls,
        bool withResults,
        CancellationToken cancel
    )
    {
        var verdicts = new Dictionary<string, Verdict>();
        var rest = calls.Select(call => VerdictPrefix + call.Id).Order(StringComparer.Ordinal).ToList();
        string[]? columns = withResults ? null : ["RowKey", nameof(Tag)];
        while (rest.Count > 0)
        {
            // The verdicts on other calls may lie in between, so each read starts at the next call that is wanted.
            var (rows, more) = await state.QueryAsync(
                PartitionOf(calls[0].Contract),
                rest[0],
                rest[^1] + "~",
                rest.Count + 1,
                columns,
                cancel
            );
            foreach (var row in rows.Where(row => rest.BinarySearch(row.Key, StringComparer.Ordinal) >= 0))
            {
                verdicts[row.Key] = new(TagOf(row), withResults ? Packing.Unpack(row.Data()) : default);
            }

            rest.RemoveAll(key => !more || string.CompareOrdinal(key, rows[^1].Key) <= 0);
        }

        return call => verdicts.GetValueOrDefault(VerdictPrefix + call.Id, Verdict.None);
    }

    /// <summary>How many of a contract's calls have each tag other than <see cref="Tag.Stored"/>.</summary>
    public async Task<Func<Tag, long>> CountsAsync(Hash32 contract, CancellationToken cancel)
    {
        var row = await state.GetAsync(PartitionOf(contract), CountsKey, cancel);
        return tag => row?.GetInt64(tag.ToString()) ?? 0;
    }

    /// <summary>
    /// The next calls with a tag other than <see cref="Tag.Stored"/>, strictly between two positions and in their
    /// direction. They have all that a filter looks at, and no details.
    /// </summary>
    public async Task<(List<ChainEvent> Calls, bool More)> ListAsync(
        Hash32 contract,
        Tag tag,
        EventId after,
        EventId before,
        int top,
        CancellationToken cancel
    )
    {
        var ascending = after < before;
        var (rows, more) = await state.QueryAsync(
            PartitionOf(contract),
            IndexKey(tag, after, ascending) + "~",
            IndexKey(tag, before, ascending),
            top,
            columns: null,
            cancel
        );
        return (
            rows.ConvertAll(row => new ChainEvent
            {
                Id = EventId.TryParse(row.GetString("Id"), out var id)
                    ? id
                    : throw new StorageException($"the stored row {row.Partition}/{row.Key} is damaged"),
                Type = EventType.Call,
                Contract = contract,
                ClosedAt = row.GetDateTimeOffset("ClosedAt")?.ToUnixTimeSeconds() ?? 0,
                Successful = row.GetBoolean("Successful"),
                Topics = [new(row.Data())],
                Value = default,
            }),
            more
        );
    }

    public async Task SetAsync(ChainEvent call, Verdict verdict, CancellationToken cancel)
    {
        var partition = PartitionOf(call.Contract);
        var row = new Row(partition, VerdictPrefix + call.Id)
        {
            [nameof(Tag)] = verdict.Tag.ToString(),
            ["TxHash"] = call.TxHash.ToString(),
        }.WithData(Packing.Pack(verdict.Result.Span));
        for (var race = 0; race < MaxRaces; race++)
        {
            // Every change writes the counts, so their ETag, read first, vouches for the verdict too.
            var counts = await state.GetAsync(partition, CountsKey, cancel) ?? new Row(partition, CountsKey);
            var old = await state.GetAsync(partition, row.Key, cancel) is { } known ? TagOf(known) : Tag.Stored;
            List<RowChange> changes = [RowChange.Save(counts, counts.ETag), RowChange.Upsert(row)];
            if (old != verdict.Tag)
            {
                Move(old, -1, RowChange.Delete);
                Move(verdict.Tag, +1, RowChange.Upsert);
            }

            if (await state.TrySubmitAsync(changes, cancel) is not null)
            {
                return;
            }

            await Task.Delay(Random.Shared.Next(Math.Min(10 << Math.Min(race, 6), 500)), cancel);

            void Move(Tag tag, int by, Func<Row, RowChange> change)
            {
                if (tag != Tag.Stored)
                {
                    counts[tag.ToString()] = (counts.GetInt64(tag.ToString()) ?? 0) + by;
                    changes.AddRange(
                        change(IndexRow(call, tag, ascending: true)),
                        change(IndexRow(call, tag, ascending: false))
                    );
                }
            }
        }

        throw new StorageException(
            $"the contract's tags changed {MaxRaces} times in a row while this request tried to write one; try again"
        );
    }

    private static string PartitionOf(Hash32? contract) =>
        "tags:" + (contract is { } id ? StrKey.Contract(id) : "none");

    private static Tag TagOf(Row row) => Enum.Parse<Tag>(row.GetString(nameof(Tag))!);

    // Keys only sort upwards, so the index for newest first has every bit inverted.
    private static string IndexKey(Tag tag, EventId id, bool ascending) =>
        ascending
            ? string.Create(CultureInfo.InvariantCulture, $"{tag}:asc:{id.Toid:x16}{id.Index:x8}")
            : string.Create(CultureInfo.InvariantCulture, $"{tag}:desc:{~id.Toid:x16}{~id.Index:x8}");

    private static Row IndexRow(ChainEvent call, Tag tag, bool ascending) =>
        new Row(PartitionOf(call.Contract), IndexKey(tag, call.Id, ascending))
        {
            ["Id"] = call.Id.ToString(),
            ["ClosedAt"] = DateTimeOffset.FromUnixTimeSeconds(call.ClosedAt),
            ["Successful"] = call.Successful,
        }.WithData(call.Topics[0].Bytes);
}
