namespace Ingestor.Sources;

/// <summary>A source gave no usable answer. The message holds no secret and does not name the source.</summary>
internal abstract class SourceException(string message) : Exception(message)
{
    public bool IsTimeout { get; init; }

    /// <summary>Whether waiting will not help, as with a source of another network.</summary>
    public bool IsFinal { get; init; }
}
