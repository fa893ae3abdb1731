using Ingestor.Functions.History;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Tests.History;

/// <summary>How a standalone instance takes messages. Its timer never fires here.</summary>
public class QueueLoopTests
{
    [Fact]
    public async Task It_empties_a_queue_that_appears_later_and_outlasts_a_failure()
    {
        await using var world = await World.StartAsync();
        world.Storage.Faults.Enqueue(StorageFault.ConnectionReset, 4, request => request.IsQueue);
        await world.StartAppAsync(("HISTORY_URL", world.Node.Url));
        await Answers.EventuallyAsync(
            () => Task.FromResult(world.Storage.QueueRequests.Any(request => request.Status == 404)),
            "a look at the missing queue"
        );

        await world.Queue.SendAsync("1-10");
        await world.Queue.SendAsync("not a unit");

        await Answers.EventuallyAsync(() => Task.FromResult(Deleted(world) == 2), "both messages taken");
        Assert.Empty(await world.Queue.ListAsync());
    }

    [Fact]
    public async Task Without_history_it_ends_before_it_looks()
    {
        await using var world = await World.StartAsync();
        var app = await world.StartAppAsync();

        var loop = app.Services.GetServices<IHostedService>().OfType<StandaloneQueueLoop>().Single();
        await loop.ExecuteTask!.WaitAsync(TimeSpan.FromSeconds(30), TestContext.Current.CancellationToken);

        Assert.Empty(world.Storage.QueueRequests);
    }

    [Fact]
    public async Task Without_access_it_rests_quietly()
    {
        await using var world = await World.StartAsync();
        world.Storage.ForbidsQueues = true;
        var app = await world.StartAppAsync(("HISTORY_URL", world.Node.Url));

        await Answers.EventuallyAsync(() => Task.FromResult(world.Storage.QueueRequests.Count > 0), "the first look");
        await Task.Delay(TimeSpan.FromSeconds(2.5), TestContext.Current.CancellationToken);

        Assert.Equal(403, Assert.Single(world.Storage.QueueRequests).Status);
        Assert.DoesNotContain(app.Logs, line => line.Contains("queue", StringComparison.Ordinal));
    }

    private static int Deleted(World world) =>
        world.Storage.QueueRequests.Count(request =>
            request is { Kind: StorageRequestKind.DeleteMessage, Succeeded: true }
        );
}
