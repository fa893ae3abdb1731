namespace Ingestor.Functions.Streaming;

/// <summary>The stream's timing and limits.</summary>
internal sealed record StreamOptions
{
    /// <summary>How often an instance with listeners reads the commit row.</summary>
    public TimeSpan Poll { get; init; } = TimeSpan.FromMilliseconds(500);

    public TimeSpan Heartbeat { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>How long one response lasts. Azure's front end cuts a request off at 230 seconds.</summary>
    public TimeSpan Lifetime { get; init; } = TimeSpan.FromSeconds(200);

    /// <summary>How long a listener has to take the last frames, before its connection is dropped.</summary>
    public TimeSpan Grace { get; init; } = TimeSpan.FromSeconds(4);

    /// <summary>The wait before a client reconnects, and before a read that failed is tried again.</summary>
    public TimeSpan Retry { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>
    /// How many streams an instance keeps open. One whose client does not read holds up to 256 KB in buffers, and all
    /// of them together get half of the heap.
    /// </summary>
    public long MaxListeners { get; init; } = MemoryLimits.HeapBytes / (512 << 10);
}
