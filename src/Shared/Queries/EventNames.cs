using Ingestor.Archive.Commits;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Queries;

/// <summary>Gives stored events their names and fields. It never calls RPC.</summary>
internal sealed class EventNames
{
    private readonly Func<ChainEvent, ContractSpec?> specOf = _ => null;

    /// <summary>Reads what it takes to name these events.</summary>
    public Task<Func<ChainEvent, NamedEvent?>> NamerForAsync(Commit commit, IReadOnlyList<ChainEvent> events, CancellationToken cancel) =>
        Task.FromResult<Func<ChainEvent, NamedEvent?>>(e => EventNaming.Name(e, specOf(e), commit.Network));

    /// <summary>What writes these events as JSON.</summary>
    public async Task<EventJson> JsonForAsync(Commit commit, IReadOnlyList<ChainEvent> events, EventView view, CancellationToken cancel) =>
        new(view, await NamerForAsync(commit, view.Shows("spec") ? events : [], cancel));
}
