using System.Collections.Immutable;

namespace Ingestor.History;

/// <summary>How many ledgers all workers together had read by a time.</summary>
internal sealed record PaceSample(DateTimeOffset At, long Ledgers);

/// <summary>The speed of the last minute or so.</summary>
internal static class Pace
{
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan LeastStep = TimeSpan.FromSeconds(5);

    // Less says more about a reading's start than about its speed.
    private static readonly TimeSpan LeastSpan = TimeSpan.FromMilliseconds(500);

    public static ImmutableList<PaceSample> Plus(
        this ImmutableList<PaceSample> samples,
        long ledgers,
        DateTimeOffset now
    )
    {
        var next = new PaceSample(now, ledgers + (samples is [.., var last] ? last.Ledgers : 0));
        var recent = samples.RemoveAll(sample => now - sample.At > Window);
        var isCrowded = recent is [.., var before, _] && now - before.At < LeastStep;
        return isCrowded ? recent.SetItem(recent.Count - 1, next) : recent.Add(next);
    }

    public static bool HasGrownLately(this ImmutableList<PaceSample> samples, DateTimeOffset now) =>
        samples.RemoveAll(sample => now - sample.At > Window) is [var first, .., var last]
        && last.Ledgers > first.Ledgers;

    public static double LedgersPerSecond(this ImmutableList<PaceSample> samples, DateTimeOffset now)
    {
        if (samples is not [var first, .., var last] || last.At - first.At < LeastSpan || now - last.At > Window)
        {
            return 0;
        }

        return (last.Ledgers - first.Ledgers) / (last.At - first.At).TotalSeconds;
    }
}
