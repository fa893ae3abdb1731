namespace Ingestor.Consumers;

/// <summary>
/// Your logic at each ledger close. Register it with <see cref="IngestorBuilder.AddHandler{THandler}"/>.
/// </summary>
public interface ILedgerHandler
{
    /// <summary>
    /// Called for each ledger that has matching events, in order. What it does to <paramref name="state"/> counts
    /// exactly once. Anything else that it does can happen again, because a ledger is run again after a failure or a
    /// crash.
    /// </summary>
    /// <param name="cancellationToken">Cancelled at the handler's time-out, and when the app stops.</param>
    Task HandleAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancellationToken);
}
