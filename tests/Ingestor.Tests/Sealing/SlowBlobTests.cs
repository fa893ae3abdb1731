using System.Net;
using Ingestor.Archive;
using Ingestor.Archive.Segments;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Sealing.Races.Requests;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

/// <summary>Blobs that take a request and do not answer it.</summary>
public class SlowBlobTests
{
    [Fact]
    public async Task The_tip_does_not_wait_for_sealing_to_start()
    {
        await using var world = await StartAsync();
        var app = await StartImpatientAsync(world);
        Hold.Next(world, request => request.IsBlob);

        world.CloseThrough(5, every: 1, A);
        var status = await app.CatchUpAsync();

        Assert.Contains("did not answer in time", status.Advice(), StringComparison.Ordinal);
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
    }

    [Fact]
    public async Task A_catch_up_waits_once_and_goes_to_rows_for_a_while()
    {
        await using var world = await StartAsync();
        await (await world.StartAppAsync()).SealAsync();
        var app = await StartImpatientAsync(world);
        Hold.Next(world, WritesIndex);

        Assert.True(await CatchUpWritesRowsAsync());
        Assert.True(await CatchUpWritesRowsAsync());

        await world.AssertWholeAsync();

        async Task<bool> CatchUpWritesRowsAsync()
        {
            world.Storage.ClearRequests();
            world.CloseBusy(ledgers: 1, events: 100, A);
            world.Chain.CloseEmpty(101);
            await app.CatchUpAsync();
            return world.Storage.Requests.Any(ChangesRows);
        }
    }

    [Fact]
    public async Task A_backfill_of_sealed_ledgers_is_put_off_and_fails_no_tick()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        await (await world.IngestAsync()).SealAsync();
        var app = await StartImpatientAsync(world);
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 5 }, HttpStatusCode.Accepted);
        Hold.Next(world, ReadsSegment);

        world.CloseThrough(6, every: 1, A);
        var status = await app.TickAsync();

        var commit = await app.Services.GetRequiredService<ArchiveStore>().Commits.ReadFreshAsync(default);
        Assert.Equal((5, null), (status.Number("total_events"), status.Text("last_error")));
        Assert.Equal("2-5", commit.Sealing.ToCheck.ToString());
    }

    [Fact]
    public async Task Merging_goes_on_after_a_small_merge_has_stalled()
    {
        await using var world = await StartAsync();
        var app = await world.StartAppAsync(Always);
        await GoOnAsync();
        await app.SealAsync();
        await GoOnAsync();
        var indexes = 0;
        var hold = Hold.Next(world, request => WritesIndex(request) && ++indexes == 2);

        using var leave = new CancellationTokenSource();
        using var request = new HttpRequestMessage(HttpMethod.Post, "v1/admin/seal");
        request.Headers.Authorization = new("Bearer", ApiClient.AdminKey);
        var sealing = app.Http.SendAsync(request, leave.Token);
        await hold.Reached;
        world.Clock.Skip(TimeSpan.FromSeconds(61));
        await leave.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sealing);
        await app.SealAsync();

        Assert.Single(await world.BlobsAsync(".index"));

        Task GoOnAsync()
        {
            world.CloseThrough(world.Chain.Latest + 2, every: 1, A);
            return app.CatchUpAsync();
        }
    }

    [Fact]
    public async Task The_status_says_when_unmerged_runs_stop_the_sealing()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);
        var app = await world.IngestAsync();
        await app.SealAsync();
        var commits = app.Services.GetRequiredService<ArchiveStore>().Commits;
        var commit = await commits.ReadFreshAsync(default);

        var runs = Enumerable.Repeat(commit.Sealing.Runs[0], 256);
        await commits.UpdateAsync(
            commit,
            seen => seen with { Sealing = seen.Sealing with { Runs = [.. runs] } },
            default
        );

        Assert.Contains("256 index runs", (await app.StatusAsync()).Advice(), StringComparison.Ordinal);
    }

    private static Task<TestApp> StartImpatientAsync(World world) =>
        world.StartAppAsync(
            tune: null,
            services => services.AddSingleton(new BlobTimeLimit(world.Clock) { Limit = TimeSpan.FromSeconds(1) }),
            Always
        );
}
