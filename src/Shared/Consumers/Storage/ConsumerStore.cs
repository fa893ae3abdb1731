using System.Globalization;
using Azure;
using Ingestor.Archive;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Consumers.Storage;

/// <summary>
/// The cursor row is no longer the one that was read: another instance or a replay wrote it, or this write's own reply
/// was lost.
/// </summary>
internal sealed class CursorMovedException()
    : StorageException("the consumer's cursor was changed meanwhile; try again");

/// <summary>
/// One consumer's partition in the State table: its cursor row, and a row for each key of a handler's state.
/// </summary>
internal sealed class ConsumerStore(ArchiveStore archive, string name)
{
    /// <summary>The cursor takes one place in the batch.</summary>
    public const int MaxRowsPerSave = Table.MaxBatchRows - 1;

    private const string StateRows = "state:";

    private readonly string partition = "consumer:" + name.ToLowerInvariant();

    public async Task<ConsumerCursor?> ReadAsync(CancellationToken cancel) =>
        await archive.State.GetAsync(partition, CursorRow.Key, cancel) is { } row ? CursorRow.Read(row) : null;

    /// <summary>Writes the cursor and the rows together, or throws a <see cref="CursorMovedException"/>.</summary>
    /// <param name="changes">A key that is deleted must have a row.</param>
    public async Task<ConsumerCursor> SaveAsync(
        ConsumerCursor cursor,
        IReadOnlyList<StateEntry> changes,
        CancellationToken cancel
    )
    {
        var row = CursorRow.Write(partition, cursor);
        ETag? saved;
        if (changes.Count == 0)
        {
            saved = await archive.State.TrySaveAsync(row, cursor.ETag, cancel);
        }
        else
        {
            var stateRows = changes.Select(change => ChangeFor(cursor.Generation, change));
            var versions = await archive.State.TrySubmitAsync([RowChange.Save(row, cursor.ETag), .. stateRows], cancel);
            saved = versions?[0];
        }
        return cursor with { ETag = saved ?? throw new CursorMovedException() };
    }

    public async Task<string?> GetStateAsync(int generation, StateKey key, CancellationToken cancel) =>
        key.IsStorable
            ? (await archive.State.GetAsync(partition, RowsOf(generation) + key.Hex, cancel))?.GetString("Value")
            : null;

    /// <summary>Some entries in key order, and whether more may follow.</summary>
    public async Task<(List<StateEntry> Entries, bool More)> ListStateAsync(
        int generation,
        StateKey prefix,
        StateKey? after,
        int top,
        CancellationToken cancel
    )
    {
        // No key sorts between another and that other with one more zero, and every hex digit sorts before g.
        var rows = RowsOf(generation);
        var from = after?.CompareTo(prefix) >= 0 ? after.Value.Hex + "0" : prefix.Hex;
        var (found, more) =
            prefix.Bytes > StateKey.MaxBytes
                ? ([], false)
                : await archive.State.QueryAsync(
                    partition,
                    rows + from,
                    rows + prefix.Hex + "g",
                    top,
                    ["RowKey", "Value"],
                    cancel
                );
        return (found.ConvertAll(row => new StateEntry(new(row.Key[rows.Length..]), row.GetString("Value"))), more);
    }

    /// <summary>Deletes one batch of the rows of earlier generations. Returns whether it found any.</summary>
    public async Task<bool> SweepAsync(int generation, CancellationToken cancel)
    {
        var (rows, _) = await archive.State.QueryAsync(
            partition,
            StateRows,
            RowsOf(generation),
            Table.MaxBatchRows,
            ["RowKey"],
            cancel
        );
        if (rows.Count > 0)
        {
            await archive.State.TrySubmitAsync(
                [.. rows.Take(Table.MaxBatchRows).Select(row => RowChange.Delete(new(partition, row.Key)))],
                cancel
            );
        }

        return rows.Count > 0;
    }

    /// <summary>Makes a delivery that fits the cursor row.</summary>
    public async Task<Delivery> PrepareAsync(
        string id,
        EventId through,
        ReadOnlyMemory<byte> body,
        CancellationToken cancel
    )
    {
        var packed = Packing.Pack(body.Span);
        if (packed.Length <= Row.MaxDataBytes)
        {
            return new(id, through, packed, null);
        }

        var attachment = Attachments.NewName("delivery");
        await archive.Attachments.WriteAsync(attachment, packed, cancel);
        return new(id, through, [], attachment);
    }

    public async Task<ReadOnlyMemory<byte>> BodyOfAsync(Delivery delivery, CancellationToken cancel) =>
        Packing.Unpack(
            delivery.Attachment is null
                ? delivery.Packed
                : await archive.Attachments.ReadAsync(delivery.Attachment, cancel) ?? throw new CursorMovedException()
        );

    /// <summary>For a delivery that the cursor no longer names.</summary>
    public Task ForgetAsync(Delivery? delivery, CancellationToken cancel) =>
        delivery?.Attachment is { } attachment
            ? archive.Attachments.DeleteAsync(attachment, cancel)
            : Task.CompletedTask;

    private static string RowsOf(int generation) =>
        string.Create(CultureInfo.InvariantCulture, $"{StateRows}{generation:D10}:");

    private RowChange ChangeFor(int generation, StateEntry change)
    {
        var row = new Row(partition, RowsOf(generation) + change.Key.Hex);
        if (change.Json is null)
        {
            return RowChange.Delete(row);
        }

        // The key is only for people who look at the table.
        row["Key"] = string.Concat(change.Key.Text.Select(letter => char.IsControl(letter) ? '?' : letter));
        row["Value"] = change.Json;
        return RowChange.Upsert(row);
    }
}
