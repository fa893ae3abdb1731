using System.Net;
using Ingestor.Functions.Hosting;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>An admin route that an instance was asked for.</summary>
internal sealed record Call(Instance Instance, string Route, bool Succeeded);

/// <summary>
/// An ingesting instance with its own line to storage, so that it can die at an exact request while others live.
/// </summary>
internal sealed class Instance(TestApp app, StorageProxy storage) : IAsyncDisposable
{
    private readonly TaskCompletionSource died = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public StorageProxy Storage => storage;

    public bool IsDead => died.Task.IsCompleted;

    public bool NeverSeals { get; set; }

    /// <summary>Whether it watches something else than the reader does.</summary>
    public bool HasOwnWatch { get; set; }

    public static async Task<Instance> StartAsync(
        World world,
        Func<AppSettings, AppSettings>? tune,
        params (string, string?)[] settings
    )
    {
        var storage = await AzuriteFixture.NewProxyAsync();
        var app = await world.StartAppAsync(
            tune,
            null,
            [.. settings, ("STORAGE_CONNECTION", storage.ConnectionString)]
        );
        return world.Own(new Instance(app, storage));
    }

    /// <summary>
    /// From that write on, nothing that it sends lands. The write itself may, if the crash comes just after it.
    /// </summary>
    public void CrashAtWrite(int count, bool afterItLands) =>
        CrashAt(request => request.IsWrite && Interlocked.Decrement(ref count) == 0, afterItLands);

    /// <inheritdoc cref="CrashAtWrite"/>
    public void CrashAt(Func<StorageRequest, bool> isFatal, bool afterItLands = false)
    {
        storage.BeforeRequest = afterItLands ? null : Check;
        storage.AfterRequest = afterItLands ? Check : null;

        Task Check(StorageRequest request)
        {
            if (isFatal(request))
            {
                storage.Down = true;
                died.TrySetResult();
            }

            return Task.CompletedTask;
        }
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
