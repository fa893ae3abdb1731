using Ingestor.Archive.Storage;
using Ingestor.Consumers.State;
using Ingestor.Consumers.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Consumers.Handlers;

/// <summary>Calls a user's handler, which may throw, block its thread or ignore its token.</summary>
internal sealed class HandlerCaller(Type handlerType, TimeSpan timeout)
{
    // A call cannot be ended from outside. Without a bound, those of a handler that spins would take all of the
    // processor.
    private const int MaxAbandonedCalls = 8;

    private readonly List<Task> abandoned = [];

    /// <summary>Runs one ledger in a service scope of its own, and returns its changes to the state.</summary>
    public async Task<List<StateEntry>> CallAsync(
        IServiceScopeFactory scopes,
        ClosedLedger ledger,
        StateView before,
        CancellationToken cancel
    )
    {
        abandoned.RemoveAll(call => call.IsCompleted);
        if (abandoned.Count >= MaxAbandonedCalls)
        {
            throw new ConsumerException(
                $"ledger {ledger.Sequence}: {abandoned.Count} calls of the handler timed out and still run; it is tried again when one ends, or after a restart"
            );
        }

        // Not disposed: a call that is given up on still holds its token.
        var limit = new CancellationTokenSource();
        var token = limit.Token;
        var state = new HandlerState(new(before), isOneLedger: true, token);

        // On a thread of its own, so that a handler that blocks takes none from ingestion and requests.
        var call = Task
            .Factory.StartNew(RunAsync, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .Unwrap();
        await call.WaitAsync(timeout, cancel)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        var isDone = call.IsCompleted;
        var changes = state.Close();
        if (!isDone)
        {
            // Not awaited: the handler's own callbacks run in it.
            abandoned.Add(Task.WhenAll(call, limit.CancelAsync()));
            cancel.ThrowIfCancellationRequested();
            throw new ConsumerException(
                $"ledger {ledger.Sequence}: the handler timed out after {timeout.TotalSeconds:0.###} s"
            );
        }

        try
        {
            await call;
            return changes;
        }
        catch (Exception failure) when (failure is not StorageException)
        {
            throw new ConsumerException(
                $"ledger {ledger.Sequence}: {failure.GetType().Name}: {failure.Message}",
                failure
            );
        }

        async Task RunAsync()
        {
            await using var scope = scopes.CreateAsyncScope();
            await ((ILedgerHandler)scope.ServiceProvider.GetRequiredService(handlerType)).HandleAsync(
                ledger,
                state,
                token
            );
        }
    }
}
