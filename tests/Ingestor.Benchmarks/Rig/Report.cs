using System.Runtime.InteropServices;

namespace Ingestor.Benchmarks.Rig;

/// <summary>The figures of a run, as Markdown: the targets first, then the tables behind them.</summary>
internal sealed class Report
{
    private readonly OrderedDictionary<string, List<string[]>> tables = new()
    {
        ["Targets"] =
        [
            ["What", "Target", "Measured", "Result"],
        ],
    };

    public void Target(string what, string target, string measured, bool met) =>
        tables["Targets"].Add([what, target, measured, met ? "met" : "**missed**"]);

    /// <summary>Starts a table, or goes on with the one of this title. Returns what adds a row to it.</summary>
    public Action<string[]> Table(string title, params string[] columns)
    {
        tables.TryAdd(title, [columns]);
        return tables[title].Add;
    }

    public void WriteTo(TextWriter output)
    {
        output.WriteLine(
            $"{Environment.ProcessorCount} cores, {RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}, {RuntimeInformation.FrameworkDescription}"
        );
        foreach (var (title, rows) in tables)
        {
            output.WriteLine($"\n## {title}\n");
            foreach (var row in rows.Take(1).Append([.. rows[0].Select(_ => "---")]).Concat(rows.Skip(1)))
            {
                output.WriteLine($"| {string.Join(" | ", row)} |");
            }
        }
    }
}
