using Ingestor.Archive.Commits;

namespace Ingestor.Ingestion;

internal sealed record FollowerOptions
{
    /// <summary>After this long the followers finish the steps in hand, and leave the rest to the next run.</summary>
    public TimeSpan Budget { get; init; } = TimeSpan.FromMinutes(3);

    /// <summary>When the fetching of specs or calls is cut off, because an invocation waits for it.</summary>
    public TimeSpan LongestFetch { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>A follower that needs longer than this to finish its step counts as slow.</summary>
    public TimeSpan QuickStep { get; init; } = TimeSpan.FromSeconds(1);
}

/// <summary>
/// Starts the followers side by side, as one run that an invocation can wait for: a platform may freeze or end an
/// instance once its invocations have returned. A process has one run at a time, and nothing runs between two.
/// </summary>
/// <param name="followers">One that wakes another must come before it.</param>
internal sealed class FollowerRunner(IReadOnlyList<IArchiveFollower> followers, FollowerOptions options)
{
    // Each pass keeps one more slow follower from delaying the others, and makes a run longer by that one's step.
    private const int WindDownPasses = 2;

    private readonly Lock gate = new();
    private IReadOnlyList<IArchiveFollower> awake = [];
    private Commit latest = Commit.None;
    private Task<Progress>? run;

    /// <inheritdoc cref="IArchiveFollower.MarkTipAsync"/>
    public Task MarkTipAsync() => Task.WhenAll(followers.Select(follower => follower.MarkTipAsync()));

    /// <summary>
    /// Starts a run, or joins the one under way, and completes when every follower has settled. It never throws.
    /// </summary>
    /// <param name="finish">
    /// Ends the budget of a run that this call starts. The steps in hand are still waited for.
    /// </param>
    public Task<Progress> RunAsync(Commit commit, CancellationToken finish)
    {
        lock (gate)
        {
            if (run is null)
            {
                awake = followers;
                latest = commit;
                run = Task.Run(() => SuperviseAsync(finish), CancellationToken.None);
            }

            PassOn(commit);
            return run;
        }
    }

    /// <summary>
    /// Gives a newer commit to the run under way, if there is one, so that nobody waits for a slow follower.
    /// </summary>
    public void PassOn(Commit commit)
    {
        lock (gate)
        {
            latest = latest.OrLater(commit);
            foreach (var follower in awake)
            {
                follower.Wake(latest);
            }
        }
    }

    private static Task AllSettledAsync(IEnumerable<IArchiveFollower> some) =>
        Task.WhenAll(some.Select(follower => follower.SettledAsync()));

    private static bool IsSettled(IArchiveFollower follower) => follower.SettledAsync().IsCompleted;

    private async Task<Progress> SuperviseAsync(CancellationToken finish)
    {
        using var budget = CancellationTokenSource.CreateLinkedTokenSource(finish);
        budget.CancelAfter(options.Budget);
        while (!TryEnd())
        {
            if (budget.IsCancellationRequested)
            {
                await WindDownAsync(finish);
                return Progress.Paused;
            }

            await AllSettledAsync(followers)
                .WaitAsync(budget.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return Progress.Done;
    }

    private async Task WindDownAsync(CancellationToken finish)
    {
        var working = followers;
        for (var pass = 0; pass < WindDownPasses && !finish.IsCancellationRequested; pass++)
        {
            working = await RetireSlowestAsync(working, finish);
        }

        KeepAwake([]);
        while (!TryEnd())
        {
            await AllSettledAsync(followers);
        }
    }

    /// <summary>
    /// Asks all to rest, but lets each go on again for as long as a slower one is still at its step. Returns those that
    /// went on.
    /// </summary>
    private async Task<IReadOnlyList<IArchiveFollower>> RetireSlowestAsync(
        IReadOnlyList<IArchiveFollower> working,
        CancellationToken finish
    )
    {
        KeepAwake([]);
        await AllSettledAsync(followers)
            .WaitAsync(options.QuickStep, finish)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // Of all followers, because one that was retired may have been woken by another.
        var steps = followers.ToDictionary(follower => follower, follower => follower.SettledAsync());
        IReadOnlyList<IArchiveFollower> wentOn = [];
        while (
            !finish.IsCancellationRequested
            && steps.Where(step => !step.Value.IsCompleted).ToDictionary() is { Count: > 0 } slow
        )
        {
            wentOn = [.. working.Except(slow.Keys)];
            KeepAwake(wentOn);
            Task anySettled = Task.WhenAny(slow.Values);
            await anySettled.WaitAsync(finish).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return wentOn;
    }

    /// <summary>Wakes these, and has the others rest.</summary>
    private void KeepAwake(IReadOnlyList<IArchiveFollower> chosen)
    {
        lock (gate)
        {
            awake = chosen;
            foreach (var follower in followers.Except(chosen))
            {
                follower.Rest();
            }

            PassOn(latest);
        }
    }

    private bool TryEnd()
    {
        lock (gate)
        {
            if (!followers.All(IsSettled))
            {
                return false;
            }

            awake = [];
            run = null;
            return true;
        }
    }
}
