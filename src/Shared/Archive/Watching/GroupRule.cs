using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Watching;

/// <summary>What the settings say of a group: its factories, and how their events tell of children.</summary>
/// <param name="Name">In lower case.</param>
/// <param name="Topics">Those of a creation event.</param>
/// <param name="Child">Where that names the child. Without it, the children are what its operation deployed.</param>
internal sealed record GroupRule(string Name, ContractSet Factories, TopicSet? Topics, EventPath? Child)
{
    public Selection Creations => new(Factories, Topics);

    /// <summary>It is stored with the children. Those that were found by another text do not count.</summary>
    public string Text => $"{Topics} {Child}";

    public Selection CreationsOf(Hash32 factory) => new(new([factory]), Topics);

    /// <summary>A call that failed has created nothing, whatever it emitted.</summary>
    public bool IsCreation(ChainEvent e) =>
        e.Type == EventType.Contract && e.Successful != false && Creations.Matches(e);
}
