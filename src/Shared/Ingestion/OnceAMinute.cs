namespace Ingestor.Ingestion;

/// <summary>
/// Repeats something, such as the warning of a lasting trouble, often enough for an alert and seldom enough for the bill.
/// </summary>
internal sealed class OnceAMinute(TimeProvider time)
{
    private readonly Lock gate = new();
    private DateTimeOffset quietUntil;

    /// <summary>Does nothing within a minute of the last time.</summary>
    public void Run(Action action)
    {
        lock (gate)
        {
            if (time.GetUtcNow() >= quietUntil)
            {
                quietUntil = time.GetUtcNow() + TimeSpan.FromMinutes(1);
                action();
            }
        }
    }
}
