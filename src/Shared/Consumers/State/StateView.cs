using Ingestor.Consumers.Storage;

namespace Ingestor.Consumers.State;

/// <summary>A handler's state as JSON by key: its rows, or changes that lie over another view.</summary>
internal abstract class StateView
{
    public abstract Task<string?> GetAsync(StateKey key, CancellationToken cancel);

    /// <summary>The entries in key order.</summary>
    /// <param name="pageRows">How many rows to read at a time.</param>
    public abstract IAsyncEnumerable<StateEntry> ListAsync(
        StateKey prefix,
        StateKey? after,
        int pageRows,
        CancellationToken cancel
    );
}
