using System.Text.Json;
using System.Text.Json.Serialization;
using Ingestor.Archive;
using Ingestor.Archive.Storage;

namespace Ingestor.History;

/// <summary>The board's row. Like the commit, it changes only under its ETag.</summary>
internal sealed class BoardStore(ArchiveStore store)
{
    private const string Partition = "history";
    private const string Key = "board";
    private const int MaxRaces = 100;

    public async Task<Board> ReadAsync(CancellationToken cancel)
    {
        if (await store.State.GetAsync(Partition, Key, cancel) is not { } row)
        {
            return new();
        }

        try
        {
            return JsonSerializer.Deserialize(Packing.Unpack(row.Data()).Span, BoardJson.Default.Board)! with
            {
                ETag = row.ETag,
            };
        }
        catch (Exception damage) when (damage is JsonException or StorageException)
        {
            // Starting afresh costs only repeated work.
            return new() { ETag = row.ETag };
        }
    }

    /// <summary>After a race the change runs again on the winner, which is its own result if only the reply was lost.</summary>
    public async Task<Board> UpdateAsync(Func<Board, Board> change, CancellationToken cancel)
    {
        for (var race = 0; race < MaxRaces; race++)
        {
            var seen = await ReadAsync(cancel);
            var next = change(seen);
            var json = Serialize(next);
            if (json.AsSpan().SequenceEqual(Serialize(seen)))
            {
                return seen;
            }

            var row = new Row(Partition, Key).WithData(Packing.Pack(json));
            if (await store.State.TrySaveAsync(row, seen.ETag, cancel) is { } version)
            {
                return next with { ETag = version };
            }
        }

        throw new StorageException(
            $"the history's board changed {MaxRaces} times in a row while this instance tried to write it"
        );
    }

    private static byte[] Serialize(Board board) => JsonSerializer.SerializeToUtf8Bytes(board, BoardJson.Default.Board);
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull
)]
[JsonSerializable(typeof(Board))]
internal sealed partial class BoardJson : JsonSerializerContext;
