using System.Globalization;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Consumers.Storage;

/// <summary>A cursor's columns. Its data is a webhook's body or a handler's unwritten changes.</summary>
internal static class CursorRow
{
    public const string Key = "cursor";

    public static Row Write(string partition, ConsumerCursor cursor)
    {
        // Release 1.0 would take a wait that it does not know for damage.
        var waitsForSpecs = cursor.Wait == ConsumerWait.Specs;
        var wait = waitsForSpecs ? ConsumerWait.Pending : cursor.Wait;
        var row = new Row(partition, Key)
        {
            ["Kind"] = cursor.Kind.ToString(),
            ["FromLedger"] = (int)cursor.FromLedger,
            ["Generation"] = cursor.Generation,
            ["HasOldState"] = cursor.HasOldState,
            ["Position"] = cursor.Position.ToString(),
            ["ThroughLedger"] = (int)cursor.ThroughLedger,
            ["Wait"] = wait.ToString(),
            ["WaitsForSpecs"] = waitsForSpecs ? true : null,
            ["PassedGaps"] = cursor.PassedGaps.IsEmpty ? null : cursor.PassedGaps.ToString(),
            ["UntoldGaps"] = cursor.UntoldGaps.IsEmpty ? null : cursor.UntoldGaps.ToString(),
            ["Failures"] = cursor.Failures,
            ["Error"] = cursor.Error,
            ["NotBefore"] = cursor.NotBefore,
            ["Sender"] = cursor.Sender,
            ["DeliveryId"] = cursor.Delivery?.Id,
            ["DeliveryThrough"] = cursor.Delivery?.Through.ToString(),
            ["DeliveryAttachment"] = cursor.Delivery?.Attachment,
        };

        return row.WithData(cursor.Delivery?.Packed ?? (cursor.Unwritten.Count > 0 ? Pack(cursor.Unwritten) : []));
    }

    public static ConsumerCursor Read(Row row)
    {
        try
        {
            var delivery = row.GetString("DeliveryId") is { } id
                ? new Delivery(id, PositionIn(row, "DeliveryThrough"), row.Data(), row.GetString("DeliveryAttachment"))
                : null;
            return new(Enum.Parse<ConsumerKind>(row.GetString("Kind")!), (uint)row.GetInt32("FromLedger")!.Value)
            {
                ETag = row.ETag,
                Generation = row.GetInt32("Generation")!.Value,
                HasOldState = row.GetBoolean("HasOldState") ?? false,
                Position = PositionIn(row, "Position"),
                Wait = WaitIn(row),
                PassedGaps = LedgersIn(row, "PassedGaps"),
                UntoldGaps = LedgersIn(row, "UntoldGaps"),
                Failures = row.GetInt32("Failures") ?? 0,
                Error = row.GetString("Error"),
                NotBefore = row.GetDateTimeOffset("NotBefore"),
                Sender = row.GetGuid("Sender"),
                Delivery = delivery,
                Unwritten = delivery is null && row.Data() is { Length: > 0 } data ? Unpack(data) : [],
            };
        }
        catch (Exception damage)
            when (damage
                    is FormatException
                        or ArgumentException
                        or InvalidOperationException
                        or OverflowException
                        or IOException
            )
        {
            throw new StorageException($"the cursor row of {row.Partition} is damaged", damage);
        }
    }

    private static ConsumerWait WaitIn(Row row) =>
        row.GetBoolean("WaitsForSpecs") == true ? ConsumerWait.Specs : Enum.Parse<ConsumerWait>(row.GetString("Wait")!);

    private static EventId PositionIn(Row row, string column) =>
        EventId.TryParse(row.GetString(column), out var position) ? position : throw new FormatException();

    private static LedgerSet LedgersIn(Row row, string column) =>
        LedgerSet.Of(
            (row.GetString(column) ?? "")
                .Split([',', ' ', '-'], StringSplitOptions.RemoveEmptyEntries)
                .Select(end => uint.Parse(end, CultureInfo.InvariantCulture))
                .Chunk(2)
                .Select(ends => new LedgerRange(ends[0], ends[^1]))
        );

    // Each key and its JSON as length-prefixed UTF-8. No JSON is empty, so that stands for a deletion.
    private static byte[] Pack(IReadOnlyList<StateEntry> changes)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        foreach (var (key, json) in changes)
        {
            writer.Write(key.Text);
            writer.Write(json ?? "");
        }

        return Packing.Pack(bytes.ToArray());
    }

    private static List<StateEntry> Unpack(byte[] data)
    {
        using var reader = new BinaryReader(new MemoryStream(Packing.Unpack(data).ToArray()));
        var changes = new List<StateEntry>();
        while (reader.BaseStream.Position < reader.BaseStream.Length)
        {
            changes.Add(
                new(StateKey.Of(reader.ReadString()), reader.ReadString() is { Length: > 0 } json ? json : null)
            );
        }

        return changes;
    }
}
