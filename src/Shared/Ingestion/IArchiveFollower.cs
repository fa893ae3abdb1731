using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

/// <summary>
/// Work that goes on beside ingestion and must never hold it up, such as a consumer. It runs only from a wake until it
/// has settled, so that some invocation is always waiting for it.
/// </summary>
internal interface IArchiveFollower
{
    /// <summary>
    /// Called before and after each tick, on the instance that polls, for a follower that must know where the tip was
    /// when it was deployed. It must be quick, and never throws.
    /// </summary>
    Task MarkTipAsync() => Task.CompletedTask;

    /// <summary>Called with a commit that may hold new work. It must return at once.</summary>
    void Wake(Commit commit);

    /// <summary>
    /// Asks it to finish the step in hand, and to start no other before the next wake. Work that is bounded anyway need
    /// not heed this.
    /// </summary>
    void Rest() { }

    /// <summary>Completes when none of its work is running, or due to start by itself. It never throws.</summary>
    Task SettledAsync();
}
