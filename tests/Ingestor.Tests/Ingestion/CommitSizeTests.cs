using System.Globalization;
using System.Net;
using Azure.Data.Tables;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Ingestion;

/// <summary>Every request reads the commit row, and a tick that cannot write it stops everything.</summary>
public class CommitSizeTests
{
    private const int MaxWireBytes = 32_000;

    /// <summary><c>BACKFILLS=800</c> asks for more.</summary>
    [Fact]
    public async Task Any_number_of_backfills_leaves_the_row_small_and_is_all_done()
    {
        var backfills = int.Parse(
            Environment.GetEnvironmentVariable("BACKFILLS") ?? "30",
            CultureInfo.InvariantCulture
        );
        await using var world = await StartAsync();
        for (var i = 0; i < backfills; i++)
        {
            world.Chain.Close(SimEvent.Named(ContractsOf(i)[0], "old"));
        }

        (string, string?)[] settings = [("CONTRACT_IDS", A), ("START_LEDGER", "latest"), ("INDEXES", "none")];
        var app = await world.IngestAsync(settings);
        for (var i = 0; i < backfills; i++)
        {
            var body = new
            {
                from_ledger = i + 2,
                to_ledger = i + 2,
                contract_ids = ContractsOf(i),
            };
            await app.PostAsync("v1/admin/backfill", body, HttpStatusCode.Accepted);
            Assert.InRange(await WireBytesAsync(world), 1, MaxWireBytes);
        }

        await app.CatchUpAsync();
        var other = await world.StartAppAsync(settings);
        Assert.Equal(world.Chain.Events().Ids(), await other.IdsAsync());
        Assert.True(
            (await other.GetAsync($"v1/events/{ContractsOf(7)[1]}?from_ledger=9&to_ledger=9")).Flag("complete")
        );
        Assert.InRange(await WireBytesAsync(world), 1, MaxWireBytes);

        // Following the tip rewrites none of it, and nothing that was replaced is left behind.
        await other.TickAsync();
        world.CloseThrough(world.Chain.Latest + 2, every: 1, A);
        await other.CatchUpAsync();
        world.Storage.ClearRequests();
        world.CloseThrough(world.Chain.Latest + 2, every: 1, A);
        await other.CatchUpAsync();
        Assert.DoesNotContain(world.Storage.Requests, request =>
            request.IsWrite && request.Rows.Any(row => row.RowKey.StartsWith("coverage-", StringComparison.Ordinal))
        );
        Assert.InRange(
            await State(world)
                .QueryAsync<TableEntity>("RowKey gt 'coverage-' and RowKey lt 'coverage.'", select: ["RowKey"])
                .CountAsync(),
            2,
            6
        );
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task Long_event_names_leave_the_row_small()
    {
        await using var world = await StartAsync();
        var random = new Random(1);
        string Name() => new(random.GetItems<char>([.. Enumerable.Range(1, 126).Select(code => (char)code)], 100));
        world.Chain.Close(Enumerable.Range(0, 195).Select(_ => new SimEvent(A, [Val.String(Name())], Val.Void)));

        await world.IngestAsync(("INDEXES", "none"));

        Assert.InRange(await WireBytesAsync(world), 1, 12_000);
    }

    [Theory]
    [InlineData("Events", true)]
    [InlineData("", false)]
    public async Task A_failing_tick_shows_in_the_status(string refusedTables, bool onEveryInstance)
    {
        await using var world = await StartAsync();
        var app = await world.IngestAsync();
        var other = await world.StartAppAsync();
        world.CloseThrough(5, every: 1, A);
        world.Storage.Faults.Enqueue(StorageFault.ConnectionReset, int.MaxValue, request =>
            request.IsWrite && request.Table.EndsWith(refusedTables, StringComparison.Ordinal)
        );

        await app.PostAsync("v1/admin/ingest", status: HttpStatusCode.ServiceUnavailable);
        world.Storage.Faults.Clear();

        Assert.StartsWith(
            "The tick failed: storage failed",
            (await (onEveryInstance ? other : app).StatusAsync()).Text("last_error")
        );
        Assert.Null((await app.TickAsync()).Text("last_error"));
    }

    private static string[] ContractsOf(int backfill) =>
        [.. Enumerable.Range(backfill * 25, 25).Select(Addresses.Contract)];

    private static TableClient State(World world) => new(world.Storage.ConnectionString, world.Prefix + "State");

    private static async Task<int> WireBytesAsync(World world)
    {
        var row = await State(world).GetEntityAsync<TableEntity>("archive", "commit");
        return row.GetRawResponse().Content.Length;
    }
}
