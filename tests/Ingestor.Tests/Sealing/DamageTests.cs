using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

public class DamageTests
{
    private static readonly object Everything = new { from_ledger = 1, to_ledger = 13 };

    [Theory]
    [InlineData("audit")]
    [InlineData("backfill")]
    public async Task A_damaged_block_fails_its_own_ledgers_alone_until_it_is_replaced(string route)
    {
        await using var world = await StartAsync();
        var (segment, size) = await SealThreeBlocksAsync(world);
        var before = await (await world.StartAppAsync()).WalkAsync("v1/events?order=asc&limit=1000");
        await world.Blobs.DamageAsync(segment, (int)(size / 2));
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        var app = await world.StartAppAsync(("CONTRACT_IDS", A));

        foreach (
            var path in new[]
            {
                "?from_ledger=6&to_ledger=6",
                $"/{A}?to_ledger=8",
                "?name=mint&from_ledger=6&order=asc",
            }
        )
        {
            var error = (await app.GetAsync($"v1/events{path}", HttpStatusCode.ServiceUnavailable)).Text("error");
            Assert.StartsWith("the sealed events of ledgers 6-9 cannot be read", error, StringComparison.Ordinal);
        }

        Assert.Equal(world.Chain.Events().Where(e => e.Ledger <= 5).Ids(), await app.IdsAsync("to_ledger=5"));
        Assert.Equal(world.Chain.Events().Where(e => e.Ledger >= 10).Ids(), await app.IdsAsync("from_ledger=10"));
        await Assert.ThrowsAnyAsync<HttpRequestException>(() => app.Http.GetStringAsync("v1/events/export"));

        await app.PostAsync(
            $"v1/admin/{route}",
            Everything,
            route == "audit" ? HttpStatusCode.OK : HttpStatusCode.Accepted
        );
        var status = await app.TickAsync();

        // B is no longer watched, and its events are restored too. Only the lost events get a new storing time.
        var after = await app.WalkAsync("v1/events?order=asc&limit=1000");
        AssertEvents(world.Chain.Events(), after);
        Assert.Equal(StoredTimes(before, 2, 5), StoredTimes(after, 2, 5));
        Assert.Equal(StoredTimes(before, 10, 13), StoredTimes(after, 10, 13));
        Assert.Equal((7200, 7200), (status.Number("total_events"), status.SealedEvents()));
        Assert.Equal(3000, (await app.GetAsync($"v1/events/{B}?from_ledger=4&exact_count=true")).Number("total"));
        Assert.Single(app.Logs, line =>
            line.Contains("6-9 were damaged, and have been replaced", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(".events")]
    [InlineData(".index")]
    public async Task A_missing_blob_is_replaced_and_what_is_left_of_its_run_is_collected(string extension)
    {
        await using var world = await StartAsync();
        await SealThreeBlocksAsync(world);
        var old = await world.Blobs.ListAsync();
        await world.Blobs.DeleteAsync(Assert.Single(await world.BlobsAsync(extension)));
        var app = await world.StartAppAsync();
        Assert.Contains(
            "is missing",
            (await app.GetAsync("v1/events", HttpStatusCode.ServiceUnavailable)).Text("error"),
            StringComparison.Ordinal
        );

        var findings = await app.PostAsync("v1/admin/audit", Everything);
        world.Clock.Skip(TimeSpan.FromHours(2));
        await app.TickAsync();

        Assert.Equal(
            ("2-13", "", 0),
            (findings.Ranges("replaced"), findings.Ranges("damaged"), findings.Number("missing"))
        );
        Assert.Empty((await world.Blobs.ListAsync()).Intersect(old));
        AssertEvents(
            world.Chain.Events(),
            await (await world.StartAppAsync()).WalkAsync("v1/events?order=asc&limit=1000")
        );
    }

    [Theory]
    [InlineData("desc")]
    [InlineData("asc")]
    public async Task A_missing_index_fails_no_page_that_ends_before_its_run(string order)
    {
        await using var world = await StartAsync();
        var writer = await world.StartAppAsync(SealedWorld.Always);

        // So unequal that they are not merged. The walk begins in the small one.
        int[] sizes = order == "desc" ? [300, 30] : [30, 3000];
        foreach (var events in sizes)
        {
            world.CloseBusy(ledgers: 1, events, A);
            await writer.CatchUpAsync();
            await writer.SealAsync();
        }

        await world.Blobs.DeleteAsync((await world.BlobsAsync(".index"))[order == "desc" ? 0 : 1]);
        var app = await world.StartAppAsync();

        var page = await app.GetAsync($"v1/events?order={order}");

        var chain = world.Chain.Events();
        AssertEvents((order == "desc" ? chain.Reverse() : chain).Take(20), page.Items("data"));
        await app.GetAsync($"v1/events?order={order}&limit=31", HttpStatusCode.ServiceUnavailable);
    }

    [Fact]
    public async Task Damaged_terms_are_rebuilt_from_the_blocks_without_a_node()
    {
        await using var world = await StartAsync();
        await SealThreeBlocksAsync(world);
        await world.Blobs.DamageAsync(Assert.Single(await world.BlobsAsync(".index")), 0);
        world.Node.Down = true;
        var app = await world.StartAppAsync();

        // A backfill does not read the terms.
        var error = await app.GetAsync($"v1/events/{A}", HttpStatusCode.ServiceUnavailable);
        Assert.EndsWith("; an audit of these ledgers replaces them", error.Text("error"), StringComparison.Ordinal);
        Assert.Equal("2-13", (await app.PostAsync("v1/admin/audit", Everything)).Ranges("replaced"));

        Assert.Equal(world.Chain.Events().Of(A).Ids(), await app.IdsAsync($"contract_id={A}"));
    }

    [Theory]
    [InlineData("has trimmed a part")]
    [InlineData("leaves an event out")]
    public async Task What_no_node_can_restore_stays_an_error_and_never_becomes_a_short_answer(string node)
    {
        await using var world = await StartAsync();
        var (segment, size) = await SealThreeBlocksAsync(world);
        await world.Blobs.DamageAsync(segment, (int)(size / 2));
        var omitted = world.Chain.Events().First(e => e.Ledger == 6).Id;
        world.Node.Omit = e => e.Id == omitted;
        world.Node.OldestLedger = node == "has trimmed a part" ? 8u : 1u;
        var app = await world.StartAppAsync();

        var findings = await app.PostAsync("v1/admin/audit", Everything);

        Assert.Equal(
            node == "has trimmed a part" ? ("8-9", "6-7") : ("", "6-9"),
            (findings.Ranges("replaced"), findings.Ranges("damaged"))
        );
        await app.GetAsync("v1/events?from_ledger=6&to_ledger=6", HttpStatusCode.ServiceUnavailable);
        Assert.Equal(world.Chain.Events().Where(e => e.Ledger >= 10).Ids(), await app.IdsAsync("from_ledger=10"));
    }

    [Fact]
    public async Task No_row_is_deleted_while_the_timeline_lacks_events_that_other_tables_have()
    {
        await using var world = await StartAsync();
        world.CloseThrough(13, every: 1, A);
        world.Storage.Discards = request =>
            request.IsWrite && request.Table.EndsWith("Timeline", StringComparison.Ordinal);
        var app = await world.IngestAsync();
        world.Storage.Discards = null;

        Assert.Contains("12 events fewer", (await app.SealAsync()).Advice(), StringComparison.Ordinal);
        await world.SweepAsync(app);
        Assert.Equal(12, (await world.StreamRowsAsync())["Events"]);

        // They are not counted again, which the recount of a large archive could not take back.
        var findings = await app.PostAsync("v1/admin/audit", Everything);
        Assert.Equal((12, 0), (findings.Number("missing"), findings.Number("recounted")));
        Assert.Null((await app.SealAsync()).Advice());
        await world.SweepAsync(app);
        Assert.Empty(await world.StreamRowsAsync());
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    /// <summary>One segment, whose blocks have ledgers 2-5, 6-9 and 10-13.</summary>
    private static async Task<KeyValuePair<string, long>> SealThreeBlocksAsync(World world)
    {
        world.CloseBusy(ledgers: 12, events: 600, A, B);
        await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"));
        return (await world.Blobs.SizesAsync()).Single(blob => blob.Key.EndsWith(".events", StringComparison.Ordinal));
    }

    private static List<string?> StoredTimes(List<JsonNode> events, int from, int to) =>
        [
            .. events
                .Where(e => e.Number("ledger") >= from && e.Number("ledger") <= to)
                .Select(e => e.Text("created_at")),
        ];
}
