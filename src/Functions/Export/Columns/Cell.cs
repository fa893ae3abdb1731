using System.Globalization;
using System.Numerics;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export.Columns;

/// <summary>What a cell holds, or all the cells of a column.</summary>
internal enum CellKind
{
    Empty,
    Text,
    Json,
    Boolean,

    /// <summary>Of a type that always fits 64 bits with a sign.</summary>
    Integer,

    /// <summary>Of any size, and with or without a fraction.</summary>
    Number,
    Time,
}

/// <summary>One value of a row, for CSV and Parquet alike.</summary>
internal readonly struct Cell
{
    private readonly string? text;

    private Cell(CellKind kind, string? text = null, long integer = 0)
    {
        Kind = kind;
        this.text = text;
        Integer = integer;
    }

    public static Cell Empty => default;

    public CellKind Kind { get; }

    /// <summary>The value of an integer, a time's Unix seconds, or 1 for true.</summary>
    public long Integer { get; }

    /// <summary>Any cell as text, with nothing lost. It is <c>null</c> for an empty one.</summary>
    public string? Text =>
        Kind switch
        {
            CellKind.Boolean => Integer == 1 ? "true" : "false",
            CellKind.Integer => Integer.ToString(CultureInfo.InvariantCulture),
            CellKind.Time => Time.ToString("s", CultureInfo.InvariantCulture) + "Z",
            _ => text,
        };

    public DateTime Time => DateTimeOffset.FromUnixTimeSeconds(Integer).UtcDateTime;

    public static Cell OfText(string? text) => text is null ? Empty : new(CellKind.Text, text);

    public static Cell OfJson(string? json) => json is null ? Empty : new(CellKind.Json, json);

    public static Cell OfBoolean(bool? flag) =>
        flag is { } known ? new(CellKind.Boolean, integer: known ? 1 : 0) : Empty;

    public static Cell OfInteger(long? value) => value is { } known ? new(CellKind.Integer, integer: known) : Empty;

    public static Cell OfTime(long unixSeconds) => new(CellKind.Time, integer: unixSeconds);

    public static Cell OfNumber(BigInteger value) => new(CellKind.Number, value.ToString(CultureInfo.InvariantCulture));

    /// <param name="digits">Such as <c>-24.658</c>, from our own code: CSV writes it as it is.</param>
    public static Cell OfNumber(string? digits) => digits is null ? Empty : new(CellKind.Number, digits);

    /// <summary>What the <c>plain</c> form shows, with a number as a number and a text without its quotes.</summary>
    public static Cell Of(ScVal? value) =>
        value?.Kind switch
        {
            null or ScValKind.Invalid or ScValKind.Void => Empty,
            ScValKind.Bool => OfBoolean(value.AsBool()),
            ScValKind.U32 or ScValKind.I32 or ScValKind.I64 => OfInteger(value.AsInt64()),
            >= ScValKind.U64 and <= ScValKind.I256 => OfNumber(value.AsBigInteger()),
            ScValKind.Address => OfText(value.AsAddress()),
            _ => value.ToJson() is ['"', ..] ? OfText(value.ToString()) : OfJson(value.ToJson()),
        };
}
