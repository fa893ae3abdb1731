using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats.Summaries;

/// <summary>The data of one of a summary's rows: all of its slots, and the cells of some contracts.</summary>
internal static class SummaryCodec
{
    private const int NumbersPerSlot = 8;

    private static readonly bool?[] Outcomes = [null, false, true];

    public static void Write(BinaryWriter writer, List<Slot> slots, List<List<KeyValuePair<Cell, Tally>>> contracts)
    {
        writer.Write7BitEncodedInt(slots.Count);
        slots.ForEach(slot => WriteSlot(writer, slot));
        var numbers = slots.Index().ToDictionary(slot => slot.Item.Start, slot => (byte)slot.Index);
        writer.Write7BitEncodedInt(contracts.Count);
        foreach (var cells in contracts)
        {
            var contract = cells[0].Key.Contract;
            writer.Write(contract is not null);
            writer.Write(contract?.ToArray() ?? []);
            writer.Write7BitEncodedInt(cells.Count);
            foreach (var (cell, tally) in cells)
            {
                writer.Write(numbers[cell.Start]);
                WriteCell(writer, cell);
                tally.Write(writer);
            }
        }
    }

    public static void Read(BinaryReader reader, Summary into)
    {
        var slots = Enumerable.Range(0, reader.Read7BitEncodedInt()).Select(_ => ReadSlot(reader)).ToList();
        slots.ForEach(slot => into.Slots[slot.Start] = slot);
        for (var contracts = reader.Read7BitEncodedInt(); contracts > 0; contracts--)
        {
            Hash32? contract = reader.ReadBoolean() ? new Hash32(reader.ReadBytes(Hash32.Size)) : null;
            for (var cells = reader.Read7BitEncodedInt(); cells > 0; cells--)
            {
                into.Add(ReadCell(reader, slots[reader.ReadByte()].Start, contract), Tally.Read(reader));
            }
        }
    }

    private static void WriteCell(BinaryWriter writer, Cell cell)
    {
        writer.Write(
            (byte)((int)cell.Type | (Array.IndexOf(Outcomes, cell.Successful) << 2) | ((int)cell.Amount << 4))
        );
        WriteLabel(writer, cell.Name);
        WriteLabel(writer, cell.Word);
    }

    private static void WriteLabel(BinaryWriter writer, Label label)
    {
        writer.Write((byte)label.Kind);
        if (label.Text is not null)
        {
            writer.Write(label.Text);
        }
    }

    private static Label ReadLabel(BinaryReader reader)
    {
        var kind = (LabelKind)reader.ReadByte();
        return new(kind, kind == LabelKind.Text ? reader.ReadString() : null);
    }

    private static Cell ReadCell(BinaryReader reader, long start, Hash32? contract)
    {
        var flags = reader.ReadByte();
        return new(
            start,
            contract,
            Name: ReadLabel(reader),
            Word: ReadLabel(reader),
            (EventType)(flags & 3),
            Outcomes[(flags >> 2) & 3],
            (AmountShape)((flags >> 4) & 3)
        );
    }

    private static void WriteSlot(BinaryWriter writer, Slot slot) =>
        Array.ForEach(NumbersOf(slot), writer.Write7BitEncodedInt64);

    public static long[] NumbersOf(Slot slot) =>
        [
            slot.Start,
            slot.First.Ledger,
            slot.First.ClosedAt,
            slot.Last.Ledger,
            slot.Last.ClosedAt,
            slot.Events,
            slot.Version,
            slot.Rows,
        ];

    public static Slot SlotOf(long[] numbers) =>
        new(
            Start: numbers[0],
            First: new LedgerTime((uint)numbers[1], numbers[2]),
            Last: new LedgerTime((uint)numbers[3], numbers[4]),
            Events: numbers[5],
            Version: numbers[6],
            Rows: (int)numbers[7]
        );

    private static Slot ReadSlot(BinaryReader reader) =>
        SlotOf([.. Enumerable.Range(0, NumbersPerSlot).Select(_ => reader.Read7BitEncodedInt64())]);
}
