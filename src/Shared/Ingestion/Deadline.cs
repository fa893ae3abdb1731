namespace Ingestor.Ingestion;

/// <summary>The time after which work pauses at its next chance. It counts from now.</summary>
internal sealed class Deadline(TimeProvider time, TimeSpan allowed)
{
    private readonly long startedAt = time.GetTimestamp();

    public bool HasPassed => time.GetElapsedTime(startedAt) >= allowed;
}

/// <summary>How work with a deadline ended.</summary>
internal enum Progress
{
    /// <summary>All is done that the sources allow.</summary>
    Done,

    Paused,
}
