using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>A contract's change of code, at the position of the event that reports it.</summary>
internal sealed record Upgrade(Hash32 Contract, EventId At, ContractExecutable Old, ContractExecutable New)
{
    private static readonly TopicSet? Topics = TopicSet.Of([TopicPattern.Parse("executable_update,*,*")]);

    /// <summary>The events that report the upgrades of some contracts, or for <c>null</c> of all.</summary>
    public static Selection SelectionOf(ContractSet? contracts) => new(contracts, Topics);

    /// <summary>The upgrades among some events.</summary>
    public static IEnumerable<Upgrade> In(IEnumerable<ChainEvent> events)
    {
        foreach (var e in events)
        {
            if (e.Contract is { } contract && ExecutableUpdate.From(e) is { } update)
            {
                yield return new(contract, e.Id, update.Old, update.New);
            }
        }
    }
}
