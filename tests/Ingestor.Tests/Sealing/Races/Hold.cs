using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Sealing.Races;

/// <summary>Keeps a request from reaching storage, so that a test can let something else happen first.</summary>
internal sealed class Hold : IAsyncDisposable
{
    private readonly TaskCompletionSource reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource released = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>The time-out only ends a test that has already failed.</summary>
    public Task Reached => reached.Task.WaitAsync(TimeSpan.FromMinutes(1));

    /// <summary>Holds the next request that matches. Later ones pass.</summary>
    public static Hold Next(World world, Func<StorageRequest, bool> matches) => Next(world, world.Storage, matches);

    /// <summary>The same, on an instance's own line to storage.</summary>
    public static Hold Next(World world, StorageProxy storage, Func<StorageRequest, bool> matches)
    {
        var hold = new Hold();
        hold.Install(storage, request => matches(request) && hold.reached.TrySetResult());
        return world.Own(hold);
    }

    /// <summary>The same, once an earlier request has been seen.</summary>
    public static Hold Next(World world, Func<StorageRequest, bool> matches, Func<StorageRequest, bool> after)
    {
        var hasBegun = false;
        return Next(world, request =>
        {
            var isHeld = hasBegun && matches(request);
            hasBegun |= after(request);
            return isHeld;
        });
    }

    public static Hold All(World world, StorageProxy storage, Func<StorageRequest, bool> matches)
    {
        var hold = new Hold();
        hold.Install(storage, matches);
        return world.Own(hold);
    }

    public void Release() => released.TrySetResult();

    public ValueTask DisposeAsync()
    {
        Release();
        return ValueTask.CompletedTask;
    }

    private void Install(StorageProxy storage, Func<StorageRequest, bool> isHeld)
    {
        var earlierHook = storage.BeforeRequest;
        storage.BeforeRequest = async request =>
        {
            await (earlierHook?.Invoke(request) ?? Task.CompletedTask);
            if (isHeld(request))
            {
                reached.TrySetResult();
                await released.Task;
            }
        };
    }
}
