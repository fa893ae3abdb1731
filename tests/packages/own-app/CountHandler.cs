using Ingestor.Consumers;

namespace OwnApp;

/// <summary>Keeps the value of each of the counter's events under the event's id.</summary>
internal sealed class CountHandler : ILedgerHandler
{
    public const string Name = "counts";

    public Task HandleAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancellationToken)
    {
        foreach (var increment in ledger.Events)
        {
            state.Put(increment.Id, increment.Value.AsUInt32());
        }

        return Task.CompletedTask;
    }
}
