using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;
using Ingestor.Functions.Export.Columns;

namespace Ingestor.Functions.Export.Forms;

/// <summary>
/// Chain data is anyone's text, so no cell may hold what a spreadsheet runs as a formula. A spreadsheet that splits on
/// another separator than the comma does not see our quotes either: to it, a cell starts after every separator and line
/// break.
/// </summary>
internal static partial class CsvCells
{
    // With the full-width forms, which spreadsheets in East Asian locales take for the same.
    private const string Sign = @"[-=+@\uFF1D\uFF0B\uFF0D\uFF20]";
    private const string Separator = @"[;,|\s]";

    // Some programs trim blanks and invisible characters before they look.
    private const string Blanks = @"\s\p{Cc}\p{Cf}";

    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;|\t\"\r\n");

    /// <summary>A number is written bare: a spreadsheet reads <c>-5</c> as a number, and runs nothing.</summary>
    public static string Of(Cell cell) =>
        cell.Kind switch
        {
            CellKind.Empty => "",
            CellKind.Text => Text(cell.Text!),
            CellKind.Json => Json(cell.Text!),
            _ => cell.Text!,
        };

    /// <summary>Text, with an apostrophe in front of whatever could start a formula.</summary>
    public static string Text(string text)
    {
        var defused = SignInText().Replace(text, "'$0");
        return Quoted(FormulaStart().IsMatch(text) ? "'" + defused : defused);
    }

    /// <summary>JSON, which an apostrophe would break or change. It has escapes of its own.</summary>
    private static string Json(string json)
    {
        // Only a negative number starts with a sign, and it is still JSON as a string.
        if (json.StartsWith('-'))
        {
            return Quoted($"\"{json}\"");
        }

        return Quoted(SignInJson().Replace(json, Escaped));
    }

    private static string Escaped(Match sign) =>
        string.Create(CultureInfo.InvariantCulture, $"\\u{(int)sign.Value[0]:x4}");

    private static string Quoted(string cell) =>
        cell.AsSpan().ContainsAny(NeedQuotes) ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : cell;

    [GeneratedRegex($@"^[{Blanks}]*(?:{Sign}|[\t\r])")]
    private static partial Regex FormulaStart();

    // The sign is found first and the separator behind it, so that a long run of blanks is walked once.
    [GeneratedRegex($@"{Sign}(?<={Separator}[{Blanks}""]*.)")]
    private static partial Regex SignInText();

    // But for a negative number in an array, which is outside any string.
    [GeneratedRegex($@"{Sign}(?<={Separator}[{Blanks}]*.)(?!(?<=,-)[0-9]+[,\]])")]
    private static partial Regex SignInJson();
}
