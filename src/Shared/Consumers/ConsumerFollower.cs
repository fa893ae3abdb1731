using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Ingestor.Consumers;

/// <summary>Gives each consumer a loop of its own, and wakes them all at each tick.</summary>
internal sealed class ConsumerFollower : IArchiveFollower, IDisposable
{
    private readonly ArchiveStore store;
    private readonly CancellationToken stopping;
    private readonly List<ConsumerLoop> loops = [];
    private readonly List<ConsumerWorker> startingAtTip = [];

    public ConsumerFollower(
        IEnumerable<Consumer> consumers,
        ArchiveStore store,
        IServiceProvider services,
        IHostApplicationLifetime lifetime,
        TimeProvider time
    )
    {
        (this.store, stopping) = (store, lifetime.ApplicationStopping);
        foreach (var consumer in consumers)
        {
            var worker = ActivatorUtilities.CreateInstance<ConsumerWorker>(services, consumer);
            loops.Add(new(worker, time, stopping));
            if (consumer.Start.IsLatest)
            {
                startingAtTip.Add(worker);
            }
        }
    }

    public void BeforeTick()
    {
        if (startingAtTip.Count > 0)
        {
            var before = store.Commits.ReadFreshAsync(stopping);
            startingAtTip.ForEach(worker => worker.BeforeFirstTick = before);
            startingAtTip.Clear();
        }
    }

    public void Wake(Commit commit) => loops.ForEach(loop => loop.Wake(commit));

    public Task SettledAsync() => Task.WhenAll(loops.Select(loop => loop.SettledAsync()));

    public void Dispose() => loops.ForEach(loop => loop.Dispose());
}
