namespace Ingestor.Dev;

/// <summary>Something that the user has to mend. The message says what and how, and is all that they see.</summary>
internal sealed class DevException(string message) : Exception(message);
