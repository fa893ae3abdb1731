using System.Buffers.Binary;
using System.Globalization;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;

namespace Ingestor.Stats.Summaries;

/// <summary>Names one stored summary. Its rows never change: an addition makes a new version.</summary>
internal readonly record struct SummaryId(Level Level, long Start, long Version)
{
    /// <summary>How its rows' keys start.</summary>
    public string Key => string.Create(CultureInfo.InvariantCulture, $"{KeyOf(Level, Start)}:{Version:x16}");

    public static string KeyOf(Level level, long start) =>
        string.Create(CultureInfo.InvariantCulture, $"{level.Name}:{start:D10}");

    public static SummaryId Of(Level level, Row row)
    {
        var parts = row.Key.Split(':');
        return new(level, long.Parse(parts[1], CultureInfo.InvariantCulture), Convert.ToInt64(parts[2], 16));
    }
}

/// <summary>
/// Which of a summary's rows are meant. Place 0 has the totals of all contracts, and each contract has a later place,
/// so that a question about one reads one row.
/// </summary>
internal readonly record struct Places(int Low, int High)
{
    public static Places Totals { get; } = new(0, 0);

    public static Places AllContracts { get; } = new(1, 1 << 30);

    public static int Of(Hash32? contract) =>
        1 + (contract is { } id ? (int)(BinaryPrimitives.ReadUInt32BigEndian(id.ToArray()) >> 2) : 0);
}

/// <summary>The stored form of a summary. docs/storage.md has the bytes.</summary>
internal static class SummaryRows
{
    public const string Partition = "summary";

    private const int CellsPerRow = 2000;

    public static List<Row> Encode(SummaryId id, Summary summary)
    {
        var byPlace = summary
            .Cells.GroupBy(cell => cell.Key.Contract)
            .Select(contract => CellLimits.OfContract(contract))
            .GroupBy(cells => Places.Of(cells[0].Key.Contract))
            .OrderBy(place => place.Key);
        var rows = new List<Row>();
        var low = Places.AllContracts.Low;
        var contracts = new List<List<KeyValuePair<Cell, Tally>>>();
        var cellsInRow = 0;
        foreach (var place in byPlace)
        {
            if (cellsInRow >= CellsPerRow)
            {
                rows.Add(RowOf(id, new(low, place.Key - 1), summary, contracts));
                low = place.Key;
                contracts = [];
                cellsInRow = 0;
            }

            contracts.AddRange(place);
            cellsInRow += place.Sum(cells => cells.Count);
        }

        // A reader can add up the totals of a single row itself.
        if (rows.Count == 0)
        {
            return [RowOf(id, new(Places.Totals.Low, Places.AllContracts.High), summary, contracts)];
        }

        rows.Add(RowOf(id, Places.AllContracts with { Low = low }, summary, contracts));
        return [.. rows, RowOf(id, Places.Totals, summary, [CellLimits.TotalsOf(summary.Cells)])];
    }

    /// <summary>Returns <c>null</c> unless the rows have all of the places.</summary>
    /// <param name="rows">Those of one summary that overlap the places, in the order of their keys.</param>
    public static Summary? Decode(IEnumerable<Row> rows, Places places)
    {
        var summary = new Summary();
        var next = places.Low;
        foreach (var row in rows.TakeWhile(row => row.GetInt32("Low") <= next))
        {
            using var reader = new BinaryReader(new MemoryStream(Packing.Unpack(row.Data()).ToArray()));
            SummaryCodec.Read(reader, summary);
            next = row.GetInt32("High")!.Value + 1;
        }

        return next > places.High ? summary : null;
    }

    private static Row RowOf(
        SummaryId id,
        Places places,
        Summary summary,
        List<List<KeyValuePair<Cell, Tally>>> contracts
    )
    {
        using var data = new MemoryStream();
        using var writer = new BinaryWriter(data);
        SummaryCodec.Write(writer, [.. summary.Slots.Values], contracts);
        var key = string.Create(CultureInfo.InvariantCulture, $"{id.Key}:{places.Low:D10}");
        return new Row(Partition, key) { ["Low"] = places.Low, ["High"] = places.High }.WithData(
            Packing.Pack(data.ToArray())
        );
    }
}
