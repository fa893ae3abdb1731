using Ingestor.Consumers.Storage;
using Ingestor.Queries;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Consumers.Handlers;

/// <summary>A registered <see cref="ILedgerHandler"/>.</summary>
internal sealed record Handler(string Name, EventQuery Query, StartAt Start, bool PassesGaps, HandlerCaller Caller)
    : Consumer(Name, Query, Start, PassesGaps)
{
    public override ConsumerKind Kind => ConsumerKind.Handler;

    public override ConsumerRun Resume(IServiceProvider services, ConsumerCursor cursor) =>
        ActivatorUtilities.CreateInstance<HandlerRun>(services, this, cursor);
}
