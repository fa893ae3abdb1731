using Azure;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Simulation;

public sealed class BlobProxyTests : IAsyncLifetime
{
    private World world = null!;
    private BlobClient blob = null!;

    public async ValueTask InitializeAsync()
    {
        world = await World.StartAsync();
        var noRetries = new BlobClientOptions { Retry = { MaxRetries = 0 } };
        blob = new BlobClient(world.Storage.ConnectionString, world.Blobs.Container.Name, "blob", noRetries);
        await world.Blobs.WriteAsync("blob", [1, 2, 3, 4]);
    }

    public ValueTask DisposeAsync() => world.DisposeAsync();

    [Fact]
    public async Task Tables_and_blobs_are_counted_apart_and_together()
    {
        var table = new TableClient(world.Storage.ConnectionString, world.Prefix);
        await table.CreateAsync();
        await table.AddEntityAsync(new TableEntity("p", "r"));
        await blob.UploadAsync(BinaryData.FromString("new"), overwrite: true);

        var counts = world.Storage.Counts;

        Assert.Equal(3, counts.Requests);
        Assert.Equal(2, counts.TableRequests);
        Assert.Equal(1, counts.Writes);
        Assert.Equal(1, counts.Blobs.Requests);
    }

    [Theory]
    [InlineData(StorageFault.Throttled, false)]
    [InlineData(StorageFault.TimedOut, false)]
    [InlineData(StorageFault.ConnectionReset, false)]
    [InlineData(StorageFault.LostReply, true)]
    [InlineData(StorageFault.TimedOutAfterWrite, true)]
    public async Task A_failed_write_lands_only_when_the_fault_says_so(StorageFault fault, bool lands)
    {
        world.Storage.Faults.Enqueue(fault);

        await Assert.ThrowsAsync<RequestFailedException>(() =>
            blob.UploadAsync(BinaryData.FromBytes([9]), overwrite: true)
        );

        Assert.Equal(lands ? [9] : [1, 2, 3, 4], await world.Blobs.ReadAsync("blob"));
        Assert.Equal(lands ? 1 : 0, world.Storage.Counts.Blobs.BytesWritten);
    }

    [Fact]
    public async Task A_cut_body_leaves_the_client_to_ask_for_the_second_half()
    {
        world.Storage.Faults.Enqueue(StorageFault.CutBody);

        using var download = (await blob.DownloadStreamingAsync()).Value;

        Assert.Equal([1, 2, 3, 4], (await BinaryData.FromStreamAsync(download.Content)).ToArray());
        Assert.Equal([2, 2], world.Storage.Requests.Select(request => request.ReplyBytes));
    }

    [Fact]
    public async Task Requests_that_overlap_are_one_round_trip()
    {
        await blob.DownloadContentAsync();
        var allArrived = new TaskCompletionSource();
        world.Storage.BeforeRequest = _ =>
        {
            if (world.Storage.Requests.Count == 4)
            {
                allArrived.TrySetResult();
            }

            return allArrived.Task;
        };

        await Task.WhenAll(blob.DownloadContentAsync(), blob.DownloadContentAsync(), blob.DownloadContentAsync());
        await blob.DownloadContentAsync();

        Assert.Equal(3, StorageCounts.RoundTrips(world.Storage.Requests));
    }

    [Fact]
    public async Task A_test_can_damage_and_delete_a_blob_unseen()
    {
        await world.Blobs.DamageAsync("blob", ^1);
        Assert.Equal([1, 2, 3, 251], await world.Blobs.ReadAsync("blob"));

        await world.Blobs.DeleteAsync("blob");

        Assert.Empty(await world.Blobs.ListAsync());
        Assert.Empty(world.Storage.Requests);
    }
}
