using Azure.Storage.Sas;
using Ingestor.Archive.Storage;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Storage;

public sealed class BlobContainerTests : IAsyncLifetime
{
    private static readonly byte[] Data = RandomBytes(300_000);

    private World world = null!;
    private BlobContainer blobs = null!;

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        world = await World.StartAsync();
        blobs = Connect(world.Storage.ConnectionString);
    }

    public ValueTask DisposeAsync() => world.DisposeAsync();

    [Fact]
    public async Task Each_operation_is_one_request()
    {
        await blobs.CreateAsync(Cancel);
        await blobs.CreateAsync(Cancel);
        await blobs.WriteAsync("a/whole", Data.AsMemory(10, 1000), Cancel);
        await blobs.StageAsync("b/parts", 1, Data.AsMemory(100), Cancel);
        await blobs.StageAsync("b/parts", 0, Data.AsMemory(0, 100), Cancel);
        Assert.Equal(["a/whole"], await ListAsync(""));
        await blobs.CommitAsync("b/parts", 2, Cancel);

        Assert.Equal(Data[10..1010], await blobs.ReadAsync("a/whole", 0, 1000, Cancel));
        Assert.Equal(Data[90..120], await blobs.ReadAsync("b/parts", 90, 30, Cancel));
        Assert.Equal(["b/parts"], await ListAsync("b/"));
        await blobs.DeleteAsync("a/whole", Cancel);
        await blobs.DeleteAsync("a/whole", Cancel);

        Assert.Equal(["b/parts"], await world.Blobs.ListAsync());
        Assert.Equal(Data, await world.Blobs.ReadAsync("b/parts"));
        Assert.Equal(
            new BlobCounts(
                Puts: 1,
                PutBlocks: 2,
                PutBlockLists: 1,
                Gets: 2,
                Deletes: 2,
                Lists: 2,
                Creates: 2,
                BytesWritten: 301_000,
                BytesRead: 1030
            ),
            world.Storage.Counts.Blobs
        );
        var lastRead = world.Storage.Requests.Last(request => request.Kind == StorageRequestKind.GetBlob);
        Assert.Equal("b/parts", lastRead.Blob);
        Assert.Equal(new BlobRange(90, 30), lastRead.Range);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(40_000_000)]
    public async Task A_blob_of_any_size_is_written_at_once(int length)
    {
        var data = RandomBytes(length);
        await blobs.CreateAsync(Cancel);

        await blobs.WriteAsync("blob", data, Cancel);

        Assert.Single(world.Storage.Requests, request => request.IsWrite);
        var read = await blobs.ReadAsync("blob", 0, length, Cancel);
        Assert.True(data.AsSpan().SequenceEqual(read));
        await blobs.DeleteAsync("blob", Cancel);
    }

    [Fact]
    public async Task Without_a_container_nothing_is_listed_and_everything_is_missing()
    {
        Assert.Empty(await ListAsync(""));
        await blobs.DeleteAsync("blob", Cancel);
        await Assert.ThrowsAsync<MissingBlobException>(() => blobs.ReadAsync("blob", 0, 1, Cancel));
        await Assert.ThrowsAsync<MissingBlobException>(() => blobs.WriteAsync("blob", Data, Cancel));
    }

    [Theory]
    [InlineData("other", 0, 1, "other is missing")]
    [InlineData("ten", 5, 6, "ten is shorter than 11 bytes")]
    [InlineData("ten", 10, 1, "ten is shorter than 11 bytes")]
    [InlineData("ten", 50, 5, "ten is shorter than 55 bytes")]
    [InlineData("empty", 0, 1, "empty is shorter than 1 bytes")]
    public async Task Bytes_that_are_not_there_are_an_error(string name, int offset, int length, string message)
    {
        await world.Blobs.WriteAsync("ten", Data[..10]);
        await world.Blobs.WriteAsync("empty", []);

        var missing = await Assert.ThrowsAsync<MissingBlobException>(() =>
            blobs.ReadAsync(name, offset, length, Cancel)
        );

        Assert.EndsWith(message, missing.Message);
    }

    [Theory]
    [InlineData(StorageFault.Throttled)]
    [InlineData(StorageFault.TimedOut)]
    [InlineData(StorageFault.ConnectionReset)]
    [InlineData(StorageFault.LostReply)]
    [InlineData(StorageFault.TimedOutAfterWrite)]
    public async Task Every_write_outlasts_a_fault(StorageFault fault)
    {
        await world.Blobs.WriteAsync("old", Data);
        StorageRequestKind[] writes =
        [
            StorageRequestKind.PutBlob,
            StorageRequestKind.PutBlock,
            StorageRequestKind.PutBlockList,
            StorageRequestKind.DeleteBlob,
        ];
        foreach (var kind in writes)
        {
            world.Storage.Faults.Enqueue(fault, when: request => request.Kind == kind);
        }

        await blobs.WriteAsync("whole", Data, Cancel);
        await blobs.StageAsync("parts", 0, Data, Cancel);
        await blobs.CommitAsync("parts", 1, Cancel);
        await blobs.DeleteAsync("old", Cancel);

        Assert.Equal(writes.Length, world.Storage.Faults.Injected.Count);
        Assert.Equal(["parts", "whole"], await world.Blobs.ListAsync());
        Assert.Equal(Data, await world.Blobs.ReadAsync("whole"));
        Assert.Equal(Data, await world.Blobs.ReadAsync("parts"));
    }

    [Theory]
    [InlineData(StorageFault.Throttled)]
    [InlineData(StorageFault.ConnectionReset)]
    [InlineData(StorageFault.CutBody)]
    public async Task A_read_outlasts_a_fault_and_never_comes_back_short(StorageFault fault)
    {
        await world.Blobs.WriteAsync("blob", Data);
        world.Storage.Faults.Enqueue(fault, times: 2);

        Assert.Equal(Data[1000..201_000], await blobs.ReadAsync("blob", 1000, 200_000, Cancel));
        Assert.Equal(3, world.Storage.Counts.Blobs.Gets);

        world.Storage.Faults.Enqueue(fault, int.MaxValue);
        var failure = await Assert.ThrowsAsync<StorageException>(() => blobs.ReadAsync("blob", 0, 200_000, Cancel));
        Assert.StartsWith($"storage failed on container {world.Blobs.Container.Name}: it ", failure.Message);
    }

    [Fact]
    public async Task A_cancelled_read_is_not_a_storage_failure()
    {
        await world.Blobs.WriteAsync("blob", Data);
        using var stop = new CancellationTokenSource();
        world.Storage.BeforeRequest = _ => stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => blobs.ReadAsync("blob", 0, 10, stop.Token));
    }

    [Fact]
    public async Task Without_a_blob_endpoint_every_call_says_so_and_nothing_is_asked()
    {
        blobs = Connect(world.Storage.TablesOnlyConnectionString);

        await AssertNoAccessAsync("reaches no blobs");

        Assert.Empty(world.Storage.Requests);
    }

    [Fact]
    public async Task A_refusal_names_the_role_to_give_and_ends_once_it_is_given()
    {
        world.Storage.ForbidsBlobs = true;
        await AssertNoAccessAsync("(403 AuthorizationPermissionMismatch); give the identity the role");

        world.Storage.ForbidsBlobs = false;
        await blobs.CreateAsync(Cancel);
    }

    [Fact]
    public async Task A_signature_for_the_container_alone_will_do_if_it_can_write()
    {
        var missing = await Assert.ThrowsAsync<NoBlobAccessException>(() =>
            ConnectWith(BlobContainerSasPermissions.Write).CreateAsync(Cancel)
        );
        Assert.Contains("may not create the blob container", missing.Message);

        await world.Blobs.Container.CreateAsync(cancellationToken: Cancel);
        await ConnectWith(BlobContainerSasPermissions.Write).CreateAsync(Cancel);
        Assert.Empty(await world.Blobs.ListAsync());

        var refused = await Assert.ThrowsAsync<NoBlobAccessException>(() =>
            ConnectWith(BlobContainerSasPermissions.Read).CreateAsync(Cancel)
        );
        Assert.DoesNotContain("sig=", refused.Message);
    }

    private static byte[] RandomBytes(int length)
    {
        var bytes = new byte[length];
        new Random(1).NextBytes(bytes);
        return bytes;
    }

    private BlobContainer Connect(string connection) =>
        new StorageAccount(
            StorageSettings.Read(TestApp.ReaderOf(world.Settings(("STORAGE_CONNECTION", connection))))
        ).Blobs;

    private BlobContainer ConnectWith(BlobContainerSasPermissions permissions)
    {
        var signed = world.Blobs.Container.GenerateSasUri(permissions, DateTimeOffset.UtcNow.AddHours(1));
        var endpoints = world
            .Storage.ConnectionString.Split(';')
            .Where(part => part.Contains("Endpoint=", StringComparison.Ordinal));
        return Connect($"{string.Join(';', endpoints)};SharedAccessSignature={signed.Query[1..]}");
    }

    private async Task<List<string>> ListAsync(string prefix) => await blobs.ListAsync(prefix, Cancel).ToListAsync();

    private async Task AssertNoAccessAsync(string message)
    {
        Func<Task>[] calls =
        [
            () => blobs.CreateAsync(Cancel),
            () => blobs.WriteAsync("blob", Data, Cancel),
            () => blobs.StageAsync("blob", 0, Data, Cancel),
            () => blobs.CommitAsync("blob", 1, Cancel),
            () => blobs.ReadAsync("blob", 0, 1, Cancel),
            () => blobs.DeleteAsync("blob", Cancel),
            () => ListAsync(""),
        ];
        foreach (var call in calls)
        {
            Assert.Contains(message, (await Assert.ThrowsAsync<NoBlobAccessException>(call)).Message);
        }
    }
}
