namespace Ingestor.Stellar.Ledgers;

/// <summary>
/// Which events are meant: those of some contracts that match some topics. <c>null</c> leaves that side open.
/// </summary>
internal sealed record Selection(ContractSet? Contracts, TopicSet? Topics = null)
{
    public static Selection Everything { get; } = new(Contracts: null);

    public bool Matches(ChainEvent e) =>
        (Contracts is null || (e.Contract is { } contract && Contracts.Contains(contract)))
        && (Topics is null || Topics.Matches(e.Topics));

    public bool Covers(Selection other) =>
        (Contracts is null || (other.Contracts is not null && Contracts.Contains(other.Contracts)))
        && TopicSet.PatternsOf(other.Topics).All(pattern => TopicSet.Covers(Topics, pattern));

    /// <summary>A selection that both cover, or <c>null</c>. Patterns that only overlap in part are left out.</summary>
    public Selection? CommonPart(Selection other)
    {
        var contracts = ContractSet.Common(Contracts, other.Contracts);
        var patterns = TopicSet
            .PatternsOf(Topics)
            .Where(pattern => TopicSet.Covers(other.Topics, pattern))
            .Concat(TopicSet.PatternsOf(other.Topics).Where(pattern => TopicSet.Covers(Topics, pattern)))
            .ToList();
        if (contracts?.Count == 0 || patterns.Count == 0)
        {
            return null;
        }

        return new(contracts, other.Covers(this) ? Topics : TopicSet.Of(patterns));
    }
}
