using Ingestor.Consumers;
using Ingestor.Ingestion;
using Ingestor.Settings;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Functions.Ingestion;

/// <summary>
/// Two timers on one schedule, which Azure runs on two instances. Each waits for all that it starts. With
/// <c>Follow</c> switched off, <c>Poll</c> does the work of both.
/// </summary>
internal sealed class TimerFunctions(
    TickRunner ticks,
    CommitWatcher commits,
    ConsumerDirectory consumers,
    FollowWatchdog watchdog,
    IConfiguration configuration
)
{
    /// <summary>The Functions host's own switch, in the spelling that suits Linux.</summary>
    public const string FollowSwitch = $"AzureWebJobs_{nameof(Follow)}_Disabled";

    private const string Schedule = $"%{ScheduleSettings.Name}%";

    // The portal writes the switch with dots.
    private bool IsFollowOff => IsSet(FollowSwitch) || IsSet(FollowSwitch.Replace('_', '.'));

    /// <summary>A tick is shared with the admin route, so only the app's stopping cancels it.</summary>
    [Function(nameof(Poll))]
    public async Task Poll([TimerTrigger(Schedule)] TimerInfo timer, CancellationToken cancel)
    {
        if (IsFollowOff)
        {
            await ticks.PollAndFollowAsync(cancel);
        }
        else if (await ticks.PollAsync() is { } commit)
        {
            await watchdog.CheckAsync(commit, cancel);
        }
    }

    /// <summary>Runs the handlers, webhooks, calls and specs.</summary>
    [Function(nameof(Follow))]
    public async Task Follow([TimerTrigger(Schedule)] TimerInfo timer, CancellationToken cancel)
    {
        // Only a consumer is in enough of a hurry to pay for waiting.
        var commit = consumers.IsEmpty ? await commits.ReadAsync(cancel) : await commits.ReadAfterPollAsync(cancel);
        if (commit is not null)
        {
            await commits.FollowAsync(commit, cancel);
        }
    }

    /// <summary>As the host reads it.</summary>
    private bool IsSet(string name) => configuration[name]?.ToUpperInvariant() is "TRUE" or "1";
}
