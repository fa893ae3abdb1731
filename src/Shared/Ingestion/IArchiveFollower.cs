using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

/// <summary>Work that goes on beside ingestion and must never hold it up, such as consumers.</summary>
internal interface IArchiveFollower
{
    /// <summary>It must return at once.</summary>
    void BeforeTick() { }

    /// <summary>Called with the commit of a tick that has ended. It must return at once.</summary>
    void Wake(Commit commit);

    /// <summary>
    /// Completes when the work that was woken is done, or is waiting for something else. It never throws.
    /// </summary>
    Task SettledAsync();
}
