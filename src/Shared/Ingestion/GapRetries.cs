using Ingestor.Stellar.Ledgers;

namespace Ingestor.Ingestion;

/// <summary>When the sources are next asked for the gaps. A new instance asks at once.</summary>
internal sealed class GapRetries(TimeProvider time)
{
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan PeriodAfterFailure = TimeSpan.FromMinutes(1);

    private DateTimeOffset dueAt = time.GetUtcNow();
    private uint resumeAt = 1;

    /// <summary>The ledgers in which the gaps are to be asked for now.</summary>
    public LedgerSet Due => time.GetUtcNow() >= dueAt ? LedgerRange.Onward(resumeAt) : LedgerSet.Empty;

    /// <summary>Makes all gaps due.</summary>
    public void Restart()
    {
        dueAt = time.GetUtcNow();
        resumeAt = 1;
    }

    /// <summary>A retry that had to pause goes on where it was, or many gaps would keep it at the first few.</summary>
    public void Retried(Progress progress, uint position)
    {
        if (progress == Progress.Paused)
        {
            resumeAt = Math.Max(resumeAt, position);
            return;
        }

        dueAt = time.GetUtcNow() + Period;
        resumeAt = 1;
    }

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
