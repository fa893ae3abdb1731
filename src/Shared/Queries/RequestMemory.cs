using Ingestor.Archive.Streams;
using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <summary>
/// Charges reads to the HTTP request that they are made for, whichever route it came by. Outside a request it does
/// nothing: ingestion and consumers are few, and must never wait for users.
/// </summary>
internal static class RequestMemory
{
    private static readonly AsyncLocal<MemoryBudget.Account?> Current = new();

    /// <summary>How long the request has waited for room so far.</summary>
    public static TimeSpan TimeWaited => Current.Value?.TimeWaited ?? TimeSpan.Zero;

    /// <summary>Runs a request, and gives back all that it has taken.</summary>
    /// <param name="copies">As in <see cref="MemoryBudget.Open"/>.</param>
    public static async Task RunAsync(MemoryBudget budget, int copies, Func<Task> request)
    {
        using var account = budget.Open(copies);
        Current.Value = account;
        await request();
    }

    /// <inheritdoc cref="MemoryBudget.Account.ReadAsync"/>
    public static Task ReadAsync(Func<Task<long>> read, CancellationToken cancel) =>
        Current.Value?.ReadAsync(read, cancel) ?? read();

    /// <summary>Waits for room, and then charges the request for something other than events.</summary>
    public static Task TakeAsync(long bytes, CancellationToken cancel) =>
        ReadAsync(() => Task.FromResult(bytes), cancel);

    /// <summary>For events that were read, and that the request needs no longer.</summary>
    public static void Release(IEnumerable<ChainEvent> events) => Current.Value?.Release(events.Sum(Slice.FootprintOf));

    public static void ReleaseAll() => Current.Value?.Dispose();
}
