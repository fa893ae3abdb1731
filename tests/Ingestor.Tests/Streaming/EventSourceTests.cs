using System.Diagnostics;
using System.Text.Json.Nodes;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Streaming.StreamReading;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Streaming;

public class EventSourceTests
{
    [Fact]
    public async Task A_real_EventSource_loses_and_repeats_nothing_across_restarts_and_stops_at_the_end()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 2, A, B);
        var ingester = await world.IngestAsync();
        var killed = world.Own(await AppProcess.StartAsync(world.Settings()));
        var samePort = ("PORT", $"{killed.Url.Port}");
        using var source = await Node.StartAsync(
            "listen.js",
            $"{killed.Url}v1/events/stream?contract_id={A}&to_ledger=50"
        );
        try
        {
            // Killed before any event: only the first frame has said where the tip was.
            var seen = await ReadUntilAsync(source, line => line.Text("type") == "position");
            await killed.KillAsync();
            world.CloseThrough(20, every: 2, A, B);
            await ingester.CatchUpAsync();

            var stopped = await StartAppAsync(world, Quick, samePort);
            seen.AddRange(await ReadUntilAsync(source, line => (long?)line["data"]?["ledger"] == 20));
            await stopped.DisposeAsync();
            world.CloseThrough(60, every: 2, A, B);
            await ingester.CatchUpAsync();

            await StartAppAsync(world, Quick, samePort);
            seen.AddRange(await ReadUntilAsync(source, line => line.Text("type") == "closed"));

            AssertEvents(
                world.Chain.Events(11, 50).Of(A),
                seen.Where(line => line.Text("type") == "message").Select(line => line["data"]!)
            );
            Assert.Equal(204, seen[^1].Number("status"));
        }
        finally
        {
            source.Kill();
        }
    }

    private static async Task<List<JsonNode>> ReadUntilAsync(Process source, Func<JsonNode, bool> isLast)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        var lines = new List<JsonNode>();
        while (lines.Count == 0 || !isLast(lines[^1]))
        {
            var line = await source.StandardOutput.ReadLineAsync(patience.Token);
            lines.Add(
                JsonNode.Parse(
                    line
                        ?? throw new InvalidOperationException(
                            $"The listener ended after {lines.LastOrDefault()}: {await source.StandardError.ReadToEndAsync()}"
                        )
                )!
            );
        }

        return lines;
    }
}
