namespace Ingestor.Ingestion;

/// <summary>When the sources are next asked for the gaps. A new instance asks at once.</summary>
internal sealed class GapRetries(TimeProvider time)
{
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan PeriodAfterFailure = TimeSpan.FromMinutes(1);

    private DateTimeOffset dueAt = time.GetUtcNow();

    public bool IsDue => time.GetUtcNow() >= dueAt;

    /// <summary>A retry that had to pause goes on at the next chance.</summary>
    public void Retried(Progress progress) =>
        dueAt = progress == Progress.Done ? time.GetUtcNow() + Period : time.GetUtcNow();

    /// <summary>A source that failed may have the gaps once it is back, so the next retry comes sooner.</summary>
    public void SourceFailed()
    {
        var soon = time.GetUtcNow() + PeriodAfterFailure;
        if (soon < dueAt)
        {
            dueAt = soon;
        }
    }
}
