using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Specs;

/// <summary>A contract's change of code, at the position of the event that reports it.</summary>
internal sealed record Upgrade(Hash32 Contract, EventId At, ContractExecutable Old, ContractExecutable New)
{
    /// <summary>Matches the events that report one.</summary>
    public static TopicPattern Topics { get; } = TopicPattern.Parse("executable_update,*,*");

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
