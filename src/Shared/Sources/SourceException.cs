namespace Ingestor.Sources;

/// <summary>A source gave no usable answer. The message holds no secret and does not name the source.</summary>
internal abstract class SourceException(string message) : Exception(message)
{
    public bool IsTimeout { get; init; }
}
