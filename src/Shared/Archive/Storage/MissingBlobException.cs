namespace Ingestor.Archive.Storage;

/// <summary>The blob or its container is not there, or the blob ends before the range that was asked for.</summary>
internal sealed class MissingBlobException(string message, Exception? cause = null) : StorageException(message, cause);
