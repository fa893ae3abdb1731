using Ingestor.Queries;

namespace Ingestor.Functions.Http;

/// <summary>How much memory all requests together may take, and which of them share it.</summary>
/// <param name="answers">For pages and the other answers that are made whole.</param>
/// <param name="downloads">For exports and streams. They last for minutes, and must not hold the others up.</param>
internal sealed class MemoryLimits(MemoryBudget answers, MemoryBudget downloads)
{
    private const long MinBudget = 32 << 20;
    private const long MaxBudget = 512 << 20;

    // A page is sent as it is written. JSON-RPC builds its whole reply, in a buffer that grows by doubling.
    private const int CopiesInDownload = 1;
    private const int CopiesInPage = 2;
    private const int CopiesInRpcReply = 4;

    // A smaller body costs no more than the connection that it came on.
    private const int SmallBodyBytes = 16 << 10;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    /// <summary>What the garbage collector may use: 75% of a container's limit, unless it is told otherwise.</summary>
    public static long HeapBytes { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>
    /// The rest of the heap is for ingestion, the caches, and one request of each kind beyond its budget.
    /// </summary>
    public static MemoryLimits ForThisProcess() => new(BudgetOf(HeapBytes / 4), BudgetOf(HeapBytes / 6));

    /// <summary>Runs a function that reads the archive.</summary>
    public Task RunAsync(HttpContext http, HttpRoute route, Func<Task> function)
    {
        if (
            route.Path.EndsWith("/export", StringComparison.Ordinal)
            || route.Path.EndsWith("/stream", StringComparison.Ordinal)
        )
        {
            return RequestMemory.RunAsync(downloads, CopiesInDownload, function);
        }

        var copies = route.Path == "/rpc" ? CopiesInRpcReply : CopiesInPage;
        return RequestMemory.RunAsync(answers, copies, RunWithBodyAsync);

        async Task RunWithBodyAsync()
        {
            var bodyBytes = http.Request.ContentLength ?? RequestLimits.MaxBodyBytes;
            if (HttpMethods.IsPost(http.Request.Method) && bodyBytes > SmallBodyBytes)
            {
                await RequestMemory.TakeAsync(bodyBytes, http.RequestAborted);
            }

            await function();
        }
    }

    private static MemoryBudget BudgetOf(long bytes) => new(Math.Clamp(bytes, MinBudget, MaxBudget), Patience);
}
