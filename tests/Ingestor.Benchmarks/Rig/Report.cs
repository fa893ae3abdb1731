using System.Runtime.InteropServices;

namespace Ingestor.Benchmarks.Rig;

/// <summary>Prints Markdown: each scenario's method and figures as it ends, and all the targets last.</summary>
internal sealed class Report(TextWriter output)
{
    private static readonly string[] TargetColumns = ["What", "Target", "Measured", "Result"];

    private readonly OrderedDictionary<string, List<string[]>> tables = [];
    private readonly List<string[]> targets = [];
    private int targetsBefore;

    public void WriteMachine() =>
        output.WriteLine(
            $"{Environment.ProcessorCount} cores, {RuntimeInformation.OSDescription}, "
                + $"{RuntimeInformation.ProcessArchitecture}, {RuntimeInformation.FrameworkDescription}"
        );

    public void Begin(string scenario)
    {
        output.WriteLine($"\n## {scenario}");
        tables.Clear();
        targetsBefore = targets.Count;
    }

    public void Method(string text) => output.WriteLine($"\n{text.ReplaceLineEndings(" ")}");

    /// <summary>Starts a table, or goes on with the one of this title. Returns what adds a row to it.</summary>
    public Action<string[]> Table(string title, params string[] columns)
    {
        tables.TryAdd(title, [columns]);
        return tables[title].Add;
    }

    public void Target(string what, string target, string measured, bool met) =>
        targets.Add([what, target, measured, met ? "met" : "**missed**"]);

    public void Unmeasured(string scenario, string outcome, string reason) =>
        targets.Add([$"`{scenario}`", "", reason.ReplaceLineEndings(" "), $"**{outcome}**"]);

    public void End()
    {
        foreach (var (title, rows) in tables)
        {
            output.WriteLine($"\n### {title}");
            Write(rows[0], rows.Skip(1));
        }

        if (targets.Count > targetsBefore)
        {
            Write(TargetColumns, targets.Skip(targetsBefore));
        }
    }

    public void WriteTargets()
    {
        output.WriteLine("\n## All targets");
        Write(TargetColumns, targets);
    }

    private void Write(string[] columns, IEnumerable<string[]> rows)
    {
        output.WriteLine();
        string[][] head = [columns, [.. columns.Select(_ => "---")]];
        foreach (var row in head.Concat(rows))
        {
            output.WriteLine($"| {string.Join(" | ", row)} |");
        }
    }
}
