namespace Ingestor.Simulation;

/// <summary>A ledger that has transactions, and the two ways in which nodes number its events.</summary>
internal sealed class SimLedger(uint sequence, DateTimeOffset closedAt, SimTransaction[] transactions)
{
    private const int AfterAllTransactions = 1_048_575,
        AfterAllOperations = 4095;

    private TrueEvent[]? current,
        legacy;

    public uint Sequence => sequence;

    public DateTimeOffset ClosedAt => closedAt;

    public IReadOnlyList<SimTransaction> Transactions => transactions;

    public TrueEvent[] Events(RpcVersion version) =>
        version >= RpcVersion.V23 ? current ??= Number() : legacy ??= [.. NumberAsUpToV22()];

    private TrueEvent[] Number()
    {
        var counts = new Dictionary<(int, int), uint>();
        var events = new List<TrueEvent>();
        foreach (var (index, transaction) in transactions.Index())
        {
            foreach (var emitted in transaction.Events)
            {
                if (
                    emitted.RolledBack
                    || emitted.Type == "diagnostic"
                    || (emitted.Stage == EventStage.Operation && !transaction.Successful)
                )
                {
                    continue;
                }

                var place = emitted.Stage switch
                {
                    EventStage.BeforeAllTransactions => (Transaction: 0, Operation: 0),
                    EventStage.AfterTransaction => (Transaction: index + 1, Operation: AfterAllOperations),
                    EventStage.AfterAllTransactions => (Transaction: AfterAllTransactions, Operation: 0),
                    _ => (Transaction: index + 1, emitted.Operation),
                };
                var count = counts.GetValueOrDefault(place);
                counts[place] = count + 1;
                events.Add(
                    new(
                        sequence,
                        place.Transaction,
                        place.Operation,
                        count,
                        closedAt,
                        transaction.Hash!,
                        transaction.Successful,
                        emitted
                    )
                );
            }
        }

        return [.. events.OrderBy(numbered => numbered.Position.Order)];
    }

    // The index is the place in the diagnostic list, which opens with the call itself.
    private IEnumerable<TrueEvent> NumberAsUpToV22() =>
        from transaction in transactions.Index()
        where transaction.Item.Successful
        from emitted in transaction.Item.Events.Where(emitted => emitted.Stage == EventStage.Operation).Index()
        select new TrueEvent(
            sequence,
            transaction.Index + 1,
            0,
            (uint)emitted.Index + 1,
            closedAt,
            transaction.Item.Hash!,
            !emitted.Item.RolledBack,
            emitted.Item
        );
}
