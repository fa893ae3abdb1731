using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>
/// An ingesting instance with its own line to storage, so that it can die at an exact request while others live.
/// </summary>
internal sealed class Instance(TestApp app, StorageProxy storage) : IAsyncDisposable
{
    private readonly TaskCompletionSource died = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public StorageProxy Storage => storage;

    public bool IsDead => died.Task.IsCompleted;

    /// <summary>
    /// From that write on, nothing that it sends lands. The write itself may, if the crash comes just after it.
    /// </summary>
    public void CrashAtWrite(int count, bool afterItLands)
    {
        Task Count(StorageRequest request)
        {
            if (request.IsWrite && Interlocked.Decrement(ref count) == 0)
            {
                storage.Down = true;
                died.TrySetResult();
            }

            return Task.CompletedTask;
        }

        (storage.BeforeRequest, storage.AfterRequest) = (afterItLands ? null : Count, afterItLands ? Count : null);
    }

    /// <summary>
    /// Calls an admin route. Returns whether that succeeded: faults and a crash may keep it from doing so, but nothing
    /// else.
    /// </summary>
    public async Task<bool> TryAsync(string route, object? body = null)
    {
        var sent = app.SendAsync(HttpMethod.Post, $"v1/admin/{route}", body);
        if (await Task.WhenAny(sent, died.Task) != sent)
        {
            await app.DisposeAsync();
            await ((Task)sent).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return false;
        }

        using var response = await sent;
        Assert.True(response.StatusCode != HttpStatusCode.InternalServerError, string.Join('\n', app.Logs));
        return response.IsSuccessStatusCode;
    }

    public async ValueTask DisposeAsync()
    {
        await app.DisposeAsync();
        await storage.DisposeAsync();
        Assert.Empty(storage.Violations);
    }
}
