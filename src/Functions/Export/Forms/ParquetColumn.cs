using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using Ingestor.Functions.Export.Columns;
using Ingestor.Queries;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace Ingestor.Functions.Export.Forms;

/// <summary>One column's cells of the row group that is being filled. Any of them may be null.</summary>
internal abstract class ParquetColumn(DataField field)
{
    public DataField Field { get; } = field;

    /// <param name="letters">Room that the file's columns use one after another, while they are written.</param>
    public static ParquetColumn For(string name, ColumnType type, ArrayBufferWriter<char> letters) =>
        type.Kind switch
        {
            CellKind.Boolean => new Typed<bool>(new DataField<bool?>(name), type, cell => cell.Integer == 1),
            CellKind.Integer => new Typed<long>(new DataField<long?>(name), type, cell => cell.Integer),
            CellKind.Time => new Typed<DateTime>(
                new DateTimeDataField(name, DateTimeFormat.Timestamp, isNullable: true),
                type,
                cell => cell.Time
            ),
            CellKind.Number => new Typed<BigDecimal>(
                new BigDecimalDataField(name, ColumnType.MaxDigits, type.Scale, isNullable: true),
                type,
                cell => ToDecimal(cell.Text!, type.Scale)
            ),
            _ => new Texts(name, letters),
        };

    /// <returns>How many bytes the cell takes here, which is never 0.</returns>
    public abstract int Add(Cell cell);

    /// <summary>Writes the cells, and forgets them.</summary>
    public abstract Task MoveToAsync(ParquetRowGroupWriter writer);

    private static BigDecimal ToDecimal(string digits, int scale)
    {
        var parts = digits.Split('.');
        var fraction = parts is [_, var given] ? given : "";
        var unscaled = BigInteger.Parse(parts[0] + fraction.PadRight(scale, '0'), CultureInfo.InvariantCulture);
        return new(unscaled, ColumnType.MaxDigits, scale);
    }

    private sealed class Typed<T>(DataField field, ColumnType type, Func<Cell, T> valueOf) : ParquetColumn(field)
        where T : struct
    {
        private readonly ArrayBufferWriter<T?> values = new();

        public override int Add(Cell cell)
        {
            // An audit or a spec can change a row after the types were found.
            var needed = type.With(cell);
            if (needed.Kind != type.Kind || needed.Scale != type.Scale)
            {
                throw new BusyException($"the column {Field.Name} changed its type during the export; try again");
            }

            values.Write([cell.Kind == CellKind.Empty ? null : valueOf(cell)]);
            return Unsafe.SizeOf<T?>();
        }

        public override async Task MoveToAsync(ParquetRowGroupWriter writer)
        {
            await writer.WriteAsync(Field, values.WrittenMemory);
            values.Clear();
        }
    }

    /// <summary>Kept as UTF-8, which takes a third of the room that strings do.</summary>
    private sealed class Texts(string name, ArrayBufferWriter<char> letters)
        : ParquetColumn(new DataField<string?>(name))
    {
        // What the writer takes for a cell besides its text.
        private const int Overhead = 24;

        private readonly ArrayBufferWriter<byte> utf8 = new();
        private readonly List<int?> lengths = [];

        public override int Add(Cell cell)
        {
            var text = cell.Text;
            lengths.Add(text?.Length);
            return Overhead + (int)Encoding.UTF8.GetBytes(text, utf8);
        }

        public override async Task MoveToAsync(ParquetRowGroupWriter writer)
        {
            letters.ResetWrittenCount();
            Encoding.UTF8.GetChars(utf8.WrittenSpan, letters);
            var cells = new ReadOnlyMemory<char>?[lengths.Count];
            var rest = letters.WrittenMemory;
            for (var row = 0; row < cells.Length; row++)
            {
                if (lengths[row] is { } length)
                {
                    cells[row] = rest[..length];
                    rest = rest[length..];
                }
            }

            await writer.WriteAsync<ReadOnlyMemory<char>>(Field, cells);
            utf8.ResetWrittenCount();
            lengths.Clear();
        }
    }
}
