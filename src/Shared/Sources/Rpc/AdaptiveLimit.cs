namespace Ingestor.Sources.Rpc;

/// <summary>
/// How much of one thing a node is asked for at a time. It drops after a failure, and climbs back to just under what
/// the node refuses.
/// </summary>
internal sealed class AdaptiveLimit(TimeProvider time)
{
    private const int ShrinkBy = 8;
    private const int GrowBy = 4;

    private static readonly TimeSpan RememberRefusalFor = TimeSpan.FromMinutes(5);

    private int limit = int.MaxValue;
    private int refused;
    private DateTimeOffset refusedUntil;

    public int Fit(int wanted) => Math.Min(wanted, limit);

    /// <summary>A larger amount that is worth trying, or <c>null</c>.</summary>
    public int? NextUp(int wanted)
    {
        var next = (long)limit * GrowBy;
        if (time.GetUtcNow() < refusedUntil)
        {
            // Halfway to what was refused, for as long as that gains a quarter.
            var halfway = ((long)limit + refused) / 2;
            next = halfway > limit * 1.25 ? Math.Min(next, halfway) : limit;
        }

        next = Math.Min(next, wanted);
        return next > limit ? (int)next : null;
    }

    public void Succeeded(int amount) => limit = Math.Max(limit, amount);

    /// <summary>
    /// The failure may have had another cause, so nothing keeps the limit from climbing straight back.
    /// </summary>
    public void Failed(int amount)
    {
        limit = Math.Max(1, amount / ShrinkBy);
        refusedUntil = time.GetUtcNow();
    }

    public void FailedToGrowTo(int amount)
    {
        refused = amount;
        refusedUntil = time.GetUtcNow() + RememberRefusalFor;
    }
}
