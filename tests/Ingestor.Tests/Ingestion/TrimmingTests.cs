using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>A node that forgets its oldest ledgers while they are being fetched.</summary>
public class TrimmingTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_ledger_trimmed_during_or_between_calls_is_a_gap_and_no_silent_loss(bool duringTheScan)
    {
        await using var world = await StartAsync();
        world.CloseThrough(100, every: 10, A);
        var app = await world.IngestAsync();
        world.CloseThrough(120, every: 1, A);
        world.Node.OldestLedger = 101;
        Task Trim(RpcRequest request)
        {
            world.Node.OldestLedger = request.Method == "getEvents" ? 103 : world.Node.OldestLedger;
            return Task.CompletedTask;
        }

        (world.Node.BeforeScan, world.Node.BeforeRequest) = duringTheScan
            ? (Trim, null)
            : ((Func<RpcRequest, Task>?)null, (Func<RpcRequest, Task>?)Trim);

        Assert.Equal("101-102", (await app.CatchUpAsync()).Ranges("gaps"));
        Assert.Equal(world.Chain.Events().Where(e => e.Ledger is < 101 or > 102).Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task A_start_at_the_oldest_ledger_moves_with_the_trimming_instead_of_leaving_a_gap()
    {
        await using var world = await StartAsync();
        world.CloseThrough(400, every: 10, A);
        world.Node.OldestLedger = 100;
        world.Node.BeforeRequest = _ => Task.FromResult(world.Node.OldestLedger++);

        var app = await world.IngestAsync();

        var page = await app.GetAsync("v1/events?limit=100");
        Assert.True(page.Flag("complete"));
        Assert.Equal("", (await app.StatusAsync()).Ranges("gaps"));
        Assert.Equal(world.Chain.Events(150).Ids(), await app.IdsAsync("from_ledger=150"));
    }

    [Fact]
    public async Task A_ledger_that_is_trimmed_as_a_long_history_starts_moves_the_start_and_is_no_gap()
    {
        await using var world = await StartAsync();
        world.CloseThrough(300, every: 1, A, B);
        world.Node.OldestLedger = 100;
        await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"));
        world.Node.MaxLimit = 4;
        world.MakeEachRequestTake(TimeSpan.FromSeconds(1));
        world.Node.BeforeScan = request =>
            Task.FromResult(world.Node.OldestLedger = request.StartLedger == 100 ? 101 : world.Node.OldestLedger);

        var app = await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"), ("INDEXES", "none"));

        var page = await app.GetAsync($"v1/events/{B}");
        Assert.Equal((true, 200), (page.Flag("complete"), page.Number("total")));
    }
}
