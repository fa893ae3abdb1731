namespace Ingestor.Simulation;

/// <summary>
/// The faults that a server is to suffer: first those queued, then random ones. A fault waits for a request that it can
/// affect.
/// </summary>
public sealed class FaultPlan<TFault, TRequest>
    where TFault : struct, Enum
{
    private readonly Lock gate = new();
    private readonly List<(TFault Fault, int Times, Func<TRequest, bool>? When)> queued = [];
    private readonly List<TFault> injected = [];
    private (Random Random, double Probability, TFault[] Faults)? chance;

    /// <summary>The faults that have happened, in order.</summary>
    public IReadOnlyList<TFault> Injected
    {
        get
        {
            lock (gate)
            {
                return [.. injected];
            }
        }
    }

    /// <summary>
    /// Makes the next requests fail, or the next that match. <see cref="int.MaxValue"/> times lasts until
    /// <see cref="Clear"/>.
    /// </summary>
    public void Enqueue(TFault fault, int times = 1, Func<TRequest, bool>? when = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(times);
        lock (gate)
        {
            queued.Add((fault, times, when));
        }
    }

    /// <summary>Gives each request this chance of one of these faults, or of any fault when none is named.</summary>
    public void Randomly(int seed, double probability, params TFault[] faults)
    {
        lock (gate)
        {
            chance = (new Random(seed), probability, faults.Length > 0 ? faults : Enum.GetValues<TFault>());
        }
    }

    /// <summary>Ends all faults, queued and random.</summary>
    public void Clear()
    {
        lock (gate)
        {
            queued.Clear();
            chance = null;
        }
    }

    internal TFault? Take(TRequest request, Func<TFault, bool> applies)
    {
        lock (gate)
        {
            var fault = TakeQueued(request, applies) ?? Draw(applies);
            if (fault is not null)
            {
                injected.Add(fault.Value);
            }

            return fault;
        }
    }

    private TFault? TakeQueued(TRequest request, Func<TFault, bool> applies)
    {
        var index = queued.FindIndex(entry => applies(entry.Fault) && entry.When?.Invoke(request) != false);
        if (index < 0)
        {
            return null;
        }

        var (fault, times, when) = queued[index];
        queued[index] = (fault, times - 1, when);
        queued.RemoveAll(entry => entry.Times == 0);
        return fault;
    }

    private TFault? Draw(Func<TFault, bool> applies)
    {
        if (chance is not var (random, probability, faults) || random.NextDouble() >= probability)
        {
            return null;
        }

        var fault = faults[random.Next(faults.Length)];
        return applies(fault) ? fault : null;
    }
}
