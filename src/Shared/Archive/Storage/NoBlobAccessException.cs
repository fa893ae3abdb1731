namespace Ingestor.Archive.Storage;

/// <summary>No blob endpoint is known, or it refuses the credentials. The message says what to change.</summary>
internal sealed class NoBlobAccessException(string message, Exception? cause = null) : StorageException(message, cause);
