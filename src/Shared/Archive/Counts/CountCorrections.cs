namespace Ingestor.Archive.Counts;

/// <summary>The difference between two counts, as counts that can be added like any others.</summary>
internal static class CountCorrections
{
    /// <summary>What has to be added to the claimed counts to make them the actual ones.</summary>
    public static CountsByContract Minus(this CountsByContract actual, CountsByContract claimed)
    {
        var corrections = new Dictionary<string, ContractCounts>();
        foreach (var (contract, counts) in actual.Contracts)
        {
            if (!claimed.Contracts.TryGetValue(contract, out var stored))
            {
                corrections[contract] = counts;
            }
            else if (counts.Events != stored.Events)
            {
                corrections[contract] = counts with
                {
                    Events = counts.Events - stored.Events,
                    Names = NameCorrections(counts, stored),
                };
            }
        }

        return new(corrections);
    }

    public static CountsByContract Plus(this CountsByContract counts, CountsByContract corrections)
    {
        var sum = new Dictionary<string, ContractCounts>(counts.Contracts);
        foreach (var (contract, correction) in corrections.Contracts)
        {
            sum[contract] = ContractCounts.Sum(sum.GetValueOrDefault(contract), correction, maxNames: int.MaxValue)!;
        }

        return new(sum);
    }

    private static Dictionary<string, long> NameCorrections(ContractCounts actual, ContractCounts stored)
    {
        var hasRoom = stored.Names.Count < ContractCounts.MaxNames;
        return actual
            .Names.Where(name => hasRoom || stored.Names.ContainsKey(name.Key))
            .Select(name => KeyValuePair.Create(name.Key, name.Value - stored.Names.GetValueOrDefault(name.Key)))
            .Where(name => name.Value != 0)
            .ToDictionary();
    }
}
