using Azure.Storage.Queues;
using Azure.Storage.Sas;
using Ingestor.Archive.Storage;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Storage;

public sealed class WorkQueueTests : IAsyncLifetime
{
    private World world = null!;
    private WorkQueue queue = null!;

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        world = await World.StartAsync();
        queue = Connect(world.Storage.ConnectionString);
    }

    public ValueTask DisposeAsync() => world.DisposeAsync();

    [Fact]
    public async Task A_message_is_taken_once_and_leaves_nothing_behind()
    {
        Assert.Null(await queue.TakeAsync(Cancel));
        await queue.SendAsync("<é & 1>", Cancel);
        Assert.Equal(["<é & 1>"], await world.Queue.ListAsync());

        Assert.Equal("<é & 1>", await queue.TakeAsync(Cancel));
        Assert.Null(await queue.TakeAsync(Cancel));
        Assert.Equal(0, (await world.Queue.Client.GetPropertiesAsync(Cancel)).Value.ApproximateMessagesCount);
        Assert.Equal(7, world.Storage.QueueRequests.Count);
        Assert.Empty(world.Storage.Requests);
    }

    [Fact]
    public async Task A_deleted_queue_comes_back_and_its_messages_live_half_an_hour()
    {
        await queue.SendAsync("lost", Cancel);
        await world.Queue.DeleteAsync();
        Assert.Null(await queue.TakeAsync(Cancel));

        await queue.SendAsync("next", Cancel);
        var message = (await world.Queue.Client.PeekMessageAsync(Cancel)).Value;
        Assert.Equal(TimeSpan.FromMinutes(30), message.ExpiresOn - message.InsertedOn);
        await world.Queue.RepeatAsync();
        Assert.Equal(["next", "next"], await world.Queue.ListAsync());
    }

    [Fact]
    public async Task A_message_that_is_not_base64_is_taken_as_it_is()
    {
        var plain = new QueueClient(world.Storage.Azurite.ConnectionString, queue.Name);
        await plain.CreateAsync(cancellationToken: Cancel);
        await plain.SendMessageAsync("typed by hand!", Cancel);

        Assert.Equal("typed by hand!", await queue.TakeAsync(Cancel));
    }

    [Theory]
    [InlineData(StorageFault.Throttled, StorageRequestKind.PutMessage)]
    [InlineData(StorageFault.ConnectionReset, StorageRequestKind.GetMessage)]
    [InlineData(StorageFault.LostReply, StorageRequestKind.Queue)]
    [InlineData(StorageFault.LostReply, StorageRequestKind.DeleteMessage)]
    [InlineData(StorageFault.TimedOutAfterWrite, StorageRequestKind.DeleteMessage)]
    public async Task A_passing_fault_loses_no_message(StorageFault fault, StorageRequestKind kind)
    {
        world.Storage.Faults.Enqueue(fault, 1, request => request.Kind == kind);

        await queue.SendAsync("unit", Cancel);

        Assert.Equal("unit", await queue.TakeAsync(Cancel));
        Assert.Equal(6, world.Storage.QueueRequests.Count);
    }

    [Fact]
    public async Task An_outage_is_not_a_lack_of_access()
    {
        world.Storage.Down = true;

        var failure = await Assert.ThrowsAsync<StorageException>(() => queue.TakeAsync(Cancel));
        Assert.Contains("it cannot be reached", failure.Message);
    }

    [Fact]
    public async Task Without_access_the_error_says_what_to_change()
    {
        world.Storage.ForbidsQueues = true;
        await AssertNoAccessAsync("give the identity the role Storage Queue Data Contributor");

        queue = Connect(world.Storage.NoQueuesConnectionString);
        await AssertNoAccessAsync("with its QueueEndpoint");
    }

    [Fact]
    public async Task The_check_of_access_needs_the_rights_to_read_and_to_take_and_changes_nothing()
    {
        await queue.CheckAccessAsync(Cancel);
        await queue.SendAsync("unit", Cancel);

        await ConnectWith(QueueSasPermissions.Read | QueueSasPermissions.Process).CheckAccessAsync(Cancel);
        foreach (var tooLittle in new[] { QueueSasPermissions.Read, QueueSasPermissions.Process })
        {
            await Assert.ThrowsAsync<NoQueueAccessException>(() => ConnectWith(tooLittle).CheckAccessAsync(Cancel));
        }

        Assert.Equal(["unit"], await world.Queue.ListAsync());
    }

    private WorkQueue ConnectWith(QueueSasPermissions permissions)
    {
        var signed = world.Queue.Client.GenerateSasUri(permissions, DateTimeOffset.UtcNow.AddHours(1));
        var endpoints = world
            .Storage.ConnectionString.Split(';')
            .Where(part => part.Contains("Endpoint=", StringComparison.Ordinal));
        return Connect($"{string.Join(';', endpoints)};SharedAccessSignature={signed.Query[1..]}");
    }

    private WorkQueue Connect(string connection) =>
        new StorageAccount(
            StorageSettings.Read(TestApp.ReaderOf(world.Settings(("STORAGE_CONNECTION", connection))))
        ).HistoryQueue;

    private async Task AssertNoAccessAsync(string message)
    {
        Func<Task>[] calls = [() => queue.SendAsync("unit", Cancel), () => queue.TakeAsync(Cancel)];
        foreach (var call in calls)
        {
            Assert.Contains(message, (await Assert.ThrowsAsync<NoQueueAccessException>(call)).Message);
        }
    }
}
