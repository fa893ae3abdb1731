using System.Net;
using Azure.Data.Tables;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

/// <summary>A row of the timeline that fails its checksum before it is sealed.</summary>
public class DamagedRowTests
{
    private const string Everything = "v1/events?order=asc&limit=1000";

    [Theory]
    [InlineData("alone")]
    [InlineData("beside another contract's")]
    [InlineData("short of an event")]
    public async Task It_is_fetched_again_and_sealing_goes_on(string row)
    {
        await using var world = await StartAsync();
        world.CloseThrough(9, every: 1, A, B);
        var omitted = world.Chain.Events(5, 5)[1].Id;
        world.Node.Omit = e => row == "short of an event" && e.Id == omitted;
        if (row == "beside another contract's")
        {
            await world.IngestAsync(("CONTRACT_IDS", A));
            world.Clock.Skip(TimeSpan.FromMinutes(1));
        }

        var before = await (await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"))).WalkAsync(Everything);
        world.Node.Omit = null;
        await DamageAsync(world, ledger: 5);
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        var app = await world.StartAppAsync(("CONTRACT_IDS", A));

        await app.PostAsync("v1/admin/seal", status: HttpStatusCode.ServiceUnavailable);
        await app.TickAsync();

        Assert.Single(app.Logs, line =>
            line.Contains("5-5 were damaged, and have been replaced", StringComparison.Ordinal)
        );
        await app.PostAsync("v1/admin/audit", new { from_ledger = 1, to_ledger = 9 });
        await world.AssertTidyAsync(app);
        var after = await app.WalkAsync(Everything);
        Answers.AssertEvents(world.Chain.Events(), after);
        Assert.Subset(
            after.Select(e => e.ToJsonString()).ToHashSet(),
            before.Select(e => e.ToJsonString()).ToHashSet()
        );
    }

    [Fact]
    public async Task It_stays_an_error_until_a_node_sends_all_its_events_and_is_not_asked_for_in_every_tick()
    {
        await using var world = await StartAsync();
        world.CloseThrough(9, every: 1, A, B);
        var app = await world.IngestAsync();
        await DamageAsync(world, ledger: 5);
        var omitted = world.Chain.Events(5, 5)[1].Id;
        world.Node.Omit = e => e.Id == omitted;

        await app.PostAsync("v1/admin/seal", status: HttpStatusCode.ServiceUnavailable);
        await app.TickAsync();
        await app.TickAsync();
        var status = await app.TickAsync();

        Assert.Contains("is damaged", status.Advice(), StringComparison.Ordinal);
        Assert.Single(app.Logs, line => line.Contains("5-5 are damaged", StringComparison.Ordinal));
        await app.GetAsync("v1/events?from_ledger=5&to_ledger=5", HttpStatusCode.ServiceUnavailable);

        world.Node.Omit = null;
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        await app.TickAsync();

        await world.AssertTidyAsync(app);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    /// <summary>Damages the row of that ledger that was stored first.</summary>
    private static async Task DamageAsync(World world, int ledger)
    {
        var timeline = new TableClient(world.Storage.ConnectionString, world.Prefix + "Timeline");
        var rows = await timeline.QueryAsync<TableEntity>($"Ledger eq {ledger}").ToListAsync();
        var row = rows.MinBy(row => row.GetDateTimeOffset("StoredAt"))!;
        row.GetBinary("Data")[^1] ^= 1;
        await timeline.UpsertEntityAsync(row);
    }
}
