using System.Diagnostics;
using System.Text.Json;

namespace Ingestor.Benchmarks.Baselines;

/// <summary>What a baseline did. Its times start once its process is up, as the app's do.</summary>
internal sealed record BaselineResult(int Events, double Seconds, double ProcessorSeconds);

/// <summary>
/// Runs a baseline in a new process, so that it starts as cold as the app and shares no heap with the simulated node.
/// </summary>
internal static class Baseline
{
    public const string Argument = "--baseline";

    /// <param name="store">A connection string, or the path of a database.</param>
    public static async Task<BaselineResult> RunAsync(string name, SimNode node, string store, int events)
    {
        var result = JsonSerializer.Deserialize<BaselineResult>(
            await Checkout.DotnetAsync(typeof(Baseline).Assembly.Location, Argument, name, node.Url, store)
        )!;
        Bench.Require(result.Events == events, $"{name} stored {result.Events} events, not {events}");
        return result;
    }

    public static async Task RunHereAsync(string name, string nodeUrl, string store)
    {
        var (watch, before) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime);
        var pages = Poller.PagesAsync(new Uri(nodeUrl));
        var events = await (
            name == nameof(RowPerEvent) ? RowPerEvent.StoreAsync(pages, store) : SqliteLoop.StoreAsync(pages, store)
        );
        Console.WriteLine(
            JsonSerializer.Serialize(
                new BaselineResult(
                    events,
                    watch.Elapsed.TotalSeconds,
                    (Environment.CpuUsage.TotalTime - before).TotalSeconds
                )
            )
        );
    }
}
