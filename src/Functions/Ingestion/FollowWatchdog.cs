using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Calls;
using Ingestor.Consumers;
using Ingestor.Ingestion;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.Ingestion;

/// <summary>
/// Lets the timer that polls tell of followers that stand still. Their own timer logs nothing once it has died.
/// </summary>
internal sealed class FollowWatchdog(
    ConsumerDirectory consumers,
    CallArchive calls,
    TimeProvider time,
    ILogger<FollowWatchdog> log
)
{
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    // Longer than a consumer waits for specs, and than a function may run.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    private readonly Dictionary<string, Standstill> standstills = [];
    private DateTimeOffset dueAt;

    /// <summary>Looks once a minute. It does not throw.</summary>
    public async Task CheckAsync(Commit commit, CancellationToken cancel)
    {
        var now = time.GetUtcNow();
        if (now < dueAt)
        {
            return;
        }

        dueAt = now + Period;
        try
        {
            foreach (var consumer in await consumers.StatusAsync(commit, cancel))
            {
                Check(consumer, now);
            }

            if (await calls.ReadStatusAsync(cancel) is { State: IngestionState.Stalled } stalled)
            {
                log.CallsStalled(now.ToUnixTimeSeconds() - stalled.Commit.Heartbeat.AdvancedAt!.Value);
            }
        }
        catch (Exception failure) when (failure is StorageException || cancel.IsCancellationRequested)
        {
            // The poll reports trouble with storage.
        }
    }

    private void Check(ConsumerStatus consumer, DateTimeOffset now)
    {
        // In the other states it is up to date, or waits for the archive.
        if (consumer.State is not ("starting" or "syncing" or "retrying"))
        {
            standstills.Remove(consumer.Name);
            return;
        }

        var position = consumer.Cursor?.Position;
        if (!standstills.TryGetValue(consumer.Name, out var standstill) || standstill.Position != position)
        {
            standstills[consumer.Name] = new(position, Since: now);
        }
        else if (now - standstill.Since >= Patience)
        {
            log.ConsumerStandsStill(consumer.Name, (int)(now - standstill.Since).TotalMinutes);
        }
    }

    private sealed record Standstill(Stellar.EventId? Position, DateTimeOffset Since);
}
