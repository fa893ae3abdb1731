using System.Diagnostics;
using Ingestor.Benchmarks.Scenarios;

var scenarios = new OrderedDictionary<string, Func<Bench, Task>>
{
    ["catchup"] = CatchUp.RunAsync,
    ["size"] = Size.RunAsync,
    ["export"] = Export.RunAsync,
    ["pages"] = Pages.RunAsync,
    ["memory"] = PeakMemory.RunAsync,
    ["writes"] = Writes.RunAsync,
    ["tip"] = Tip.RunAsync,
    ["endurance"] = Endurance.RunAsync,
    ["load"] = Load.RunAsync,
    ["large"] = LargeEvent.RunAsync,
    ["stream"] = StreamDelay.RunAsync,
    ["start"] = StartUp.RunAsync,
    ["lake"] = Lake.RunAsync,
    ["protocol"] = Protocols.RunAsync,
    ["row-writes"] = RowWrites.RunAsync,
    ["row-pages"] = RowPages.RunAsync,
};
if (args.FirstOrDefault(name => !scenarios.ContainsKey(name)) is { } unknown)
{
    await Console.Error.WriteLineAsync(
        $"There is no scenario '{unknown}'. Name any of {string.Join(", ", scenarios.Keys)}, or none to run them all."
    );
    return 2;
}

var sizes = Sizes.FromEnvironment();
var report = new Report(Console.Out);
await using var bench = new Bench(await Checkout.PublishAsync(), sizes, report);
var exitCode = 0;
report.WriteMachine();
foreach (var (name, run) in scenarios.Where(scenario => args.Length == 0 || args.Contains(scenario.Key)))
{
    var watch = Stopwatch.StartNew();
    report.Begin(name);
    try
    {
        await run(bench);
    }
    catch (SkipException skip)
    {
        report.Unmeasured(name, "skipped", skip.Message);
    }
    catch (Exception error)
    {
        // One failure should not cost the figures of the others.
        report.Unmeasured(name, "failed", error.Message);
        await Console.Error.WriteLineAsync(error.ToString());
        exitCode = 1;
    }

    report.End();
    await Console.Error.WriteLineAsync($"{name}: {watch.Elapsed.TotalSeconds:0} s");
}

report.WriteTargets();
return exitCode;
