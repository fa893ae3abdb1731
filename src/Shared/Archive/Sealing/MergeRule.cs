using Ingestor.Archive.Commits;

namespace Ingestor.Archive.Sealing;

/// <summary>Which index runs to merge next.</summary>
/// <param name="Ratio">Each run is to have this many times the events of all smaller ones together.</param>
/// <param name="MaxEvents">No merge makes a larger run.</param>
internal sealed record MergeRule(int Ratio, long MaxEvents)
{
    // Each takes up to a megabyte of memory.
    private const int MaxInputs = 32;

    /// <summary>
    /// Ten times the history is about one more run. The largest has an index of about a gigabyte, which one invocation
    /// can still write.
    /// </summary>
    public static MergeRule ForLookups { get; } = new(Ratio: 8, MaxEvents: 256_000_000);

    /// <summary>Just enough to keep the commit row small while a tick catches up, and never slow.</summary>
    public static MergeRule WhileCatchingUp { get; } = new(Ratio: 1, MaxEvents: 4_000_000);

    /// <summary>The smallest runs, as far up as the ratio is broken. None if it holds.</summary>
    public List<IndexRun> Choose(IEnumerable<IndexRun> runs)
    {
        // The blocks of a merged run are read in all their ledgers, so a run with replaced ones stays as it is.
        var bySize = runs.Where(run => run.Replaced.IsEmpty).OrderBy(run => run.Events).Take(MaxInputs).ToList();
        var smaller = 0L;
        var count = 0;
        foreach (var (index, run) in bySize.Index())
        {
            if (run.Events <= Ratio * smaller && smaller + run.Events <= MaxEvents)
            {
                count = index + 1;
            }

            smaller += run.Events;
        }

        return bySize[..count];
    }
}
