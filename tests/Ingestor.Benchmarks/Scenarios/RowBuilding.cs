using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Tables;
using Ingestor.Sources.Rpc.Events;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>
/// From a reply's bytes to the entities that the storage client is given, with their counts. It runs in this process,
/// on one thread.
/// </summary>
internal static class RowBuilding
{
    private const int Events = 10_000;

    public static async Task RunAsync(Bench bench)
    {
        var reply = await FetchReplyAsync();
        await EventsPerSecondAsync(reply);
        var rate = await Bench.MedianAsync(3, () => EventsPerSecondAsync(reply), rate => rate);
        bench.Report.Target(
            "Reply bytes to finished rows, all indexes, one core",
            "100,000 events a second",
            $"{Math.Round(rate / 1000) * 1000:N0}",
            rate >= 100_000
        );
    }

    private static async Task<byte[]> FetchReplyAsync()
    {
        await using var node = await SimNode.StartAsync(Bench.Mainnet(Events).Chain);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var response = await http.PostAsJsonAsync(
            node.Url,
            new
            {
                jsonrpc = "2.0",
                id = 1,
                method = "getEvents",
                @params = new { startLedger = 1, pagination = new { limit = Events } },
            }
        );
        return await response.Content.ReadAsByteArrayAsync();
    }

    private static Task<double> EventsPerSecondAsync(byte[] reply)
    {
        var (watch, before, events) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime, 0);
        for (; watch.Elapsed < TimeSpan.FromSeconds(2); events += Events)
        {
            Build(reply);
        }

        // What the collector does on another core counts too.
        return Task.FromResult(
            events / Math.Max(watch.Elapsed.TotalSeconds, (Environment.CpuUsage.TotalTime - before).TotalSeconds)
        );
    }

    private static void Build(byte[] reply)
    {
        var json = new Utf8JsonReader(reply.AsSpan(reply.AsSpan().IndexOf("\"result\":"u8) + "\"result\":"u8.Length));
        json.Read();
        var events = EventPageReader.Read(ref json).Events;
        var rows = RowBuilder.Build(events, StreamKinds.Base | StreamKinds.Indexes, _ => IdScheme.V23, now: 1).ToList();
        var entities = rows.Count(row => row.ToRow().Entity.Count > 0);
        var counted = CountsByContract.Empty.Plus(events).Contracts.Values.Sum(counts => counts.Events);
        Bench.Require(counted == Events && entities > Events, $"{counted} events became {entities} rows");
    }
}
