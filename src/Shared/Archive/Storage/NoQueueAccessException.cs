namespace Ingestor.Archive.Storage;

/// <summary>No queue endpoint is known, or it refuses the credentials. The message says what to change.</summary>
internal sealed class NoQueueAccessException(string message, Exception? cause = null)
    : StorageException(message, cause);
