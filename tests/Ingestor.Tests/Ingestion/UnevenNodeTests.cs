using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>Nodes that work, but not all at the same ledger or at the same speed.</summary>
public class UnevenNodeTests
{
    [Fact]
    public async Task The_frontier_never_passes_ledgers_that_a_later_node_has()
    {
        await using var world = await StartAsync();
        var ahead = await world.AddNodeAsync();
        world.CloseThrough(10, every: 1, A);
        world.Node.Lag = 3;
        var app = await world.StartAppAsync(("STELLAR_RPC_URL", $"{world.Node.Url},{ahead.Url}"), ("INDEXES", "none"));
        var seen = new List<(long, string)>();
        ahead.BeforeRequest = async request =>
        {
            if (request.Method == "getEvents" && await app.GetAsync("v1/events") is var page)
            {
                seen.Add((page.Number("ingested_through"), page.Ranges("gaps")));
            }
        };

        await app.CatchUpAsync();

        Assert.Equal([(7, "")], seen);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task History_is_fetched_although_the_node_that_serves_events_is_behind_the_one_that_reports_health()
    {
        await using var world = await StartAsync();
        world.CloseThrough(100, every: 10, A);
        var app = await world.IngestAsync(("START_LEDGER", "90"), ("INDEXES", "none"));
        world.Node.BeforeRequest = request =>
            Task.FromResult(
                world.Node.Lag = request.Method switch
                {
                    "getEvents" => 1,
                    "getHealth" => 0,
                    _ => world.Node.Lag,
                }
            );
        world.CloseThrough(102, every: 10, A);
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 89 }, HttpStatusCode.Accepted);

        var status = await app.TickAsync();

        Assert.Equal(
            ("1-101", "", "", 101),
            (
                status.Ranges("coverage"),
                status.Ranges("pending"),
                status.Ranges("gaps"),
                status.Number("ingested_through")
            )
        );
    }

    [Theory]
    [InlineData(RpcVersion.V21_5_2)]
    [InlineData(RpcVersion.V28)]
    public async Task A_scan_that_is_too_slow_for_the_node_is_asked_for_in_smaller_parts(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        world.CloseThrough(3000, every: 700, A);
        world.Node.Faults.Enqueue(RpcFault.ProcessingLimit, int.MaxValue, request =>
            request.Method == "getEvents" && request.EndLedger - request.StartLedger > 500
        );

        var app = await world.IngestAsync(("INDEXES", "none"));

        Assert.Equal(world.Chain.Events(version: version).Ids(), await app.IdsAsync());
    }
}
