using System.Diagnostics;
using Ingestor.Benchmarks.Baselines;
using Ingestor.Benchmarks.Scenarios;

if (args is [Baseline.Argument, var baseline, var nodeUrl, var store])
{
    await Baseline.RunHereAsync(baseline, nodeUrl, store);
    return 0;
}

var scenarios = new OrderedDictionary<string, Func<Bench, Task>>
{
    ["rows"] = RowBuilding.RunAsync,
    ["start"] = StartUp.RunAsync,
    ["catchup"] = CatchUp.AgainstRowPerEventAsync,
    ["sqlite"] = CatchUp.AgainstSqliteAsync,
    ["writes"] = Writes.RunAsync,
    ["tip"] = Tip.RunAsync,
    ["pages"] = Pages.RunAsync,
    ["load"] = Live.LoadAsync,
    ["stream"] = Live.StreamAsync,
    ["memory"] = PeakMemory.RunAsync,
};
if (args.FirstOrDefault(name => !scenarios.ContainsKey(name)) is { } unknown)
{
    await Console.Error.WriteLineAsync(
        $"There is no scenario '{unknown}'. Name any of {string.Join(", ", scenarios.Keys)}, or none to run them all."
    );
    return 2;
}

var bench = new Bench(await Checkout.PublishAsync());
foreach (var (name, run) in scenarios.Where(scenario => args.Length == 0 || args.Contains(scenario.Key)))
{
    var watch = Stopwatch.StartNew();
    await run(bench);
    await Console.Error.WriteLineAsync($"{name}: {watch.Elapsed.TotalSeconds:0} s");
}

bench.Report.WriteTo(Console.Out);
return 0;
