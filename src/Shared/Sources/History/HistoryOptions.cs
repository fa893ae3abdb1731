using Ingestor.Sources.Rpc;

namespace Ingestor.Sources.History;

/// <summary>One item of <c>HISTORY_URL</c>.</summary>
internal abstract record HistoryLocation
{
    /// <summary>A lake or an RPC node: only asking it tells which.</summary>
    public sealed record Web(RpcEndpoint Endpoint) : HistoryLocation;

    public sealed record Folder(string Path) : HistoryLocation;
}

/// <param name="Locations">In the order in which they are tried.</param>
internal sealed record HistoryOptions(IReadOnlyList<HistoryLocation> Locations, TimeSpan RequestTimeout)
{
    public const int DefaultWorkers = 4;

    /// <summary>How many units of a backfill may be under way at once, on all instances together.</summary>
    public int Workers { get; init; } = DefaultWorkers;

    /// <summary>The wait before the first retry. It doubles from there.</summary>
    public TimeSpan RetryDelay { get; init; } = TimeSpan.FromMilliseconds(200);
}
