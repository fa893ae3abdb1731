using System.Text.Json.Nodes;
using Ingestor.Archive;
using Ingestor.Archive.Streams;
using Ingestor.Simulation;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.JsonRpc;
using Ingestor.Tests.Streaming;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Sealing.Races.Requests;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing.Races;

/// <summary>A reader waits for storage, while another instance moves the events that it has asked for.</summary>
public class ReaderRaceTests
{
    private const uint Last = 30;

    public static TheoryData<string> Readers => ["export", "page", "address", "total", "time", "rpc", "stream"];

    [Theory]
    [MemberData(nameof(Readers))]
    public async Task Rows_are_sealed_and_deleted_under_a_reader(string way)
    {
        await using var world = await StartAsync();
        world.CloseThrough(Last, every: 1, A, B);
        var sealer = await world.IngestAsync();
        var expected = await ReadAsync(world, sealer, way);
        var hold = Hold.Next(world, ReadsRows);
        var reading = ReadAsync(world, await world.StartAppAsync(), way);
        await hold.Reached;

        await sealer.SealAsync();
        await world.SweepAsync(sealer);
        Assert.Empty(await world.StreamRowsAsync());
        hold.Release();

        Assert.Equal(expected, await reading);
    }

    [Theory]
    [MemberData(nameof(Readers))]
    public async Task Runs_are_merged_and_repacked_under_a_reader(string way)
    {
        await using var world = await StartAsync();
        world.CloseThrough(Last, every: 1, A, B);
        var sealer = await world.IngestAsync();
        var expected = await ReadAsync(world, sealer, way);
        await sealer.SealAsync();
        var old = await world.Blobs.ListAsync();
        var hold = Hold.Next(world, way is "page" or "total" ? ReadsIndex : ReadsSegment);
        var reading = ReadAsync(world, await world.StartAppAsync(), way);
        await hold.Reached;

        world.CloseThrough(Last + 10, every: 1, A, B);
        await sealer.CatchUpAsync();
        await sealer.SealAsync();
        Assert.Empty((await world.Blobs.ListAsync()).Intersect(old));
        hold.Release();

        Assert.Equal(expected, await reading);
    }

    [Fact]
    public async Task An_export_goes_from_rows_to_a_segment_to_a_merged_one_and_shows_nothing_added_meanwhile()
    {
        await using var world = await StartAsync();

        // A's events fill more than one slice, so the third query comes after some have been sent.
        var large = SimEvent.Named(A, "large", Val.String(new string('x', 100_000)));
        for (var ledger = 0; ledger < 25; ledger++)
        {
            world.Chain.Close([large, .. Enumerable.Repeat(SimEvent.Named(B, "small"), 5)]);
        }

        var sealer = await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"));
        var expected = await sealer.Http.GetStringAsync("v1/events/export?decode=none");
        var reader = await world.StartAppAsync(("CONTRACT_IDS", A));
        var queries = 0;
        var inRows = Hold.Next(world, request => ReadsRows(request) && ++queries == 3);
        var export = reader.Http.GetStringAsync("v1/events/export?decode=none");
        await inRows.Reached;

        await sealer.SealAsync();
        await world.SweepAsync(sealer);
        var inSegment = Hold.Next(world, ReadsSegment);
        inRows.Release();
        await inSegment.Reached;
        var old = await world.Blobs.ListAsync();
        await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"));
        Assert.Empty((await world.Blobs.ListAsync()).Intersect(old));
        inSegment.Release();

        Assert.Equal(expected, await export);
    }

    [Fact]
    public async Task A_plan_that_takes_longer_to_store_than_its_grace_takes_no_rows_from_a_reader()
    {
        await using var world = await StartAsync();
        world.CloseThrough(Last, every: 1, A);
        var sealer = await world.IngestAsync();
        var reader = await world.StartAppAsync();
        var read = Hold.Next(world, ReadsRows);
        var reading = reader.IdsAsync();
        await read.Reached;

        // The first commit names the segment, and the second plans the sweep.
        var commits = 0;
        var plan = Hold.Next(world, request => WritesCommit(request) && ++commits == 2, after: WritesIndex);
        var sealing = sealer.SealAsync();
        await plan.Reached;
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        await reader.StatusAsync();
        plan.Release();
        await sealing;
        await sealer.TickAsync();
        Assert.Empty(await world.StreamRowsAsync());
        read.Release();

        Assert.Equal(world.Chain.Events().Ids(), await reading);
    }

    [Fact]
    public async Task A_handler_and_a_webhook_get_each_event_once_although_its_rows_are_deleted_under_them()
    {
        await using var world = await StartAsync();
        world.CloseThrough(Last, every: 1, A, B);
        var sealer = await world.IngestAsync();
        var receiver = await Receiver.StartAsync(world);
        var line = world.Own(await AzuriteFixture.NewProxyAsync());
        var consumer = await world.StartHandlerAsync(
            Scripted.CountAsync,
            settings: [.. receiver.Settings("hook"), ("STORAGE_CONNECTION", line.ConnectionString)]
        );
        var hold = Hold.All(world, line, ReadsRows);
        var ticking = consumer.TickAsync();
        await hold.Reached;

        await sealer.SealAsync();
        await world.SweepAsync(sealer);
        Assert.Empty(await world.StreamRowsAsync());
        hold.Release();
        await ticking;
        await consumer.SettleAsync("hook");
        await consumer.SettleAsync();

        Assert.Equal(world.Chain.Events().Ids(), receiver.Events.Ids());
        Assert.Equal(world.Chain.Events().Count, (int)(await consumer.StateAsync())["count"]!);
    }

    [Fact]
    public async Task A_reader_that_leaves_does_not_fail_another_that_waits_for_the_same_block()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 8, events: 320, A, B);
        await world.IngestAsync(SealedWorld.Always);
        var store = (await world.StartAppAsync()).Services.GetRequiredService<ArchiveStore>();
        var commit = await store.Commits.ReadFreshAsync(CancellationToken.None);
        var found = await store
            .FinderOf(commit, StreamId.Timeline)
            .FindAllAsync(commit.Readable, CancellationToken.None);
        var hits = found.OrderBy(hit => hit.Range.From).ToList();
        var reader = store.Segments.ReaderOf(commit);

        // An export takes two blocks with one request, and shares the one that reaches beyond its slice.
        var hold = Hold.Next(world, ReadsSegment);
        using var leave = new CancellationTokenSource();
        var export = reader.ReadBlocks(hits, keep: hit => hit == hits[1], (_, block) => block.Count, leave.Token);
        await hold.Reached;
        var page = reader.ReadBlocks([hits[1]], keep: _ => true, (_, block) => block.Count, CancellationToken.None);
        await leave.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => export[0]);
        hold.Release();

        Assert.Equal(320, await page[0]);
    }

    /// <summary>An answer about the first ledgers, without the members that say how far the archive is.</summary>
    private static async Task<string> ReadAsync(World world, TestApp app, string way)
    {
        var events = $"v1/events?to_ledger={Last}";
        var answer = way switch
        {
            "export" => await app.Http.GetStringAsync($"v1/events/export?to_ledger={Last}"),
            "page" => Join(await app.WalkAsync($"{events}&limit=25")),
            "address" => Join(await app.WalkAsync($"{events}&order=asc&address={Addresses.Account(1)}")),
            "total" => $"{(await app.GetAsync($"{events}&from_ledger=3&limit=1&exact_count=true"))["total"]}",
            "time" => Join(await app.WalkAsync($"{events}&from_time={world.Chain.CloseTime(17).ToUnixTimeSeconds()}")),
            "rpc" => Join((await app.EventsAsync(new { startLedger = 2, endLedger = Last })).Items("events")),
            _ => await ListenAsync(world, app),
        };
        Assert.False(answer is "" or "0", $"The {way} has no events.");
        return answer;
    }

    private static async Task<string> ListenAsync(World world, TestApp app)
    {
        var last = world.Chain.Events(Last, Last)[^1].Id;
        var stream = await StreamReading.OpenAsync(world, app, "from_ledger=1");
        var frames = await stream.UntilAsync(frame => string.CompareOrdinal(frame.Id, last) >= 0);
        await stream.DisposeAsync();

        // A stream gets over a failed read by itself, so only this frame would show one.
        Assert.DoesNotContain(frames, frame => frame.Type == "warning");
        return Join(frames.Events());
    }

    private static string Join(List<JsonNode> events) => string.Join('\n', events.Select(e => e.ToJsonString()));
}
