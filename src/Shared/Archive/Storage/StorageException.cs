namespace Ingestor.Archive.Storage;

/// <summary>
/// Storage could not be reached, refused a request, or holds something unreadable. The message is safe to show.
/// </summary>
internal class StorageException(string message, Exception? cause = null) : Exception(message, cause);
