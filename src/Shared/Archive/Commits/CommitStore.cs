using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Commits;

/// <summary>The archive was written by a later release. Nothing in it is read or changed.</summary>
internal sealed class NewerFormatException(int format)
    : StorageException(
        $"the archive has storage format {format}, and this release knows format {Commit.Format}; "
            + "deploy the newer release again, or set another TABLE_PREFIX to start a new archive"
    );

/// <summary>
/// The stored counts have moved past the commit that a reader holds. Reading again with a fresh commit mends it.
/// </summary>
internal sealed class StaleCommitException()
    : StorageException("the archive changed too quickly to be counted; try again");

/// <summary>
/// Reads the commit row, and changes it under its ETag. There is no lock: the loser of a race applies its change again.
/// </summary>
internal sealed class CommitStore(
    Table state,
    CommitCodec codec,
    Func<CancellationToken, Task> createTables,
    TimeProvider time
)
{
    private const string Partition = "archive";
    private const string Key = "commit";
    private const int MaxRaces = 50;
    private const int MaxStaleReads = 4;

    private static readonly TimeSpan ReadTimeout = TimeSpan.FromSeconds(10);

    private readonly Lock gate = new();
    private Task<Commit>? sharedRead;
    private Commit lastSeen = Commit.None;
    private Confirmation? lastConfirmed;

    /// <summary>The stored commit. Callers that ask while a read is under way share it.</summary>
    public Task<Commit> ReadAsync(CancellationToken cancel)
    {
        lock (gate)
        {
            if (sharedRead is null || sharedRead.IsCompleted)
            {
                sharedRead = Task.Run(ReadWithinTimeoutAsync, CancellationToken.None);
            }

            return sharedRead.WaitAsync(cancel);
        }
    }

    /// <summary>A commit that was the stored one at most this long ago. It seldom takes a request.</summary>
    public async ValueTask<Commit> ReadRecentAsync(TimeSpan maxAge, CancellationToken cancel) =>
        lastConfirmed is { } known && time.GetElapsedTime(known.AskedAt) <= maxAge
            ? known.Commit
            : await ReadFreshAsync(cancel);

    /// <summary>The stored commit, from a read that starts now.</summary>
    public async Task<Commit> ReadFreshAsync(CancellationToken cancel)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                var askedAt = time.GetTimestamp();
                var commit = await ReadRowAsync(cancel);
                lastConfirmed = new(commit, askedAt);
                return commit;
            }
            catch (MissingAttachmentException) when (attempt < MaxStaleReads)
            {
                // A later commit has replaced the attachment since the row was read.
            }
        }
    }

    /// <summary>Reads against a commit, and again with a fresh one if that turns out to be too old.</summary>
    public async Task<T> RetryIfStaleAsync<T>(Commit commit, Func<Commit, Task<T>> read, CancellationToken cancel)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await read(commit);
            }
            catch (StaleCommitException) when (attempt < MaxStaleReads)
            {
                commit = await ReadFreshAsync(cancel);
            }
        }
    }

    /// <inheritdoc cref="UpdateAsync(Commit, Func{Commit, Task{Commit}}, CancellationToken)"/>
    public Task<Commit> UpdateAsync(Commit seen, Func<Commit, Commit> change, CancellationToken cancel) =>
        UpdateAsync(seen, commit => Task.FromResult(change(commit)), cancel);

    /// <summary>
    /// Stores what <paramref name="change"/> makes of the commit; returning its argument stores nothing. After a race
    /// it runs again on the winner, which is its own result if only the reply was lost. So it must work from its
    /// argument alone.
    /// </summary>
    public async Task<Commit> UpdateAsync(Commit seen, Func<Commit, Task<Commit>> change, CancellationToken cancel)
    {
        for (var race = 0; race < MaxRaces; race++)
        {
            if (!seen.IsStored)
            {
                await createTables(cancel);
                seen = seen with
                {
                    ArchiveId = Guid.NewGuid(),
                    Sealing = new() { MayStartByItself = true },
                };
            }

            if (await TryChangeAsync(seen, change) is not { } next)
            {
                seen = await ReadFreshAsync(cancel);
                continue;
            }

            if (ReferenceEquals(next, seen))
            {
                return seen;
            }

            var encoded = await codec.EncodeAsync(next, cancel);
            if (await TrySaveAsync(encoded, seen, cancel) is { } saved)
            {
                await codec.DeleteUnnamedAsync(seen, saved, cancel);
                return saved;
            }

            var winner = await ReadFreshAsync(cancel);
            if (seen.IsStored && winner.ArchiveId != seen.ArchiveId)
            {
                throw new StorageException("the archive's tables were deleted or replaced while it was being written");
            }

            await codec.DeleteUnnamedAsync(encoded.Commit, winner, cancel);
            seen = winner;
        }

        throw new StorageException(
            $"the commit row changed {MaxRaces} times in a row while this instance tried to write it"
        );
    }

    /// <summary>Returns <c>null</c> if the commit is so old that something which it names is gone.</summary>
    private static async Task<Commit?> TryChangeAsync(Commit seen, Func<Commit, Task<Commit>> change)
    {
        try
        {
            return await change(seen);
        }
        catch (StaleCommitException)
        {
            return null;
        }
    }

    private async Task<Commit> ReadRowAsync(CancellationToken cancel)
    {
        var row = await state.GetAsync(Partition, Key, cancel);
        if (row is null)
        {
            return Commit.None;
        }

        if (row.GetInt32("Format") is { } format && format > Commit.Format)
        {
            throw new NewerFormatException(format);
        }

        var known = lastSeen;
        if (known.ETag == row.ETag)
        {
            return known;
        }

        var commit = await codec.DecodeAsync(row.Data(), cancel) with { ETag = row.ETag };
        lastSeen = commit;
        return commit;
    }

    /// <summary>Returns <c>null</c> if the row is no longer the one that is to be replaced.</summary>
    private async Task<Commit?> TrySaveAsync(EncodedCommit encoded, Commit replaces, CancellationToken cancel)
    {
        var next = encoded.Commit;
        var row = new Row(Partition, Key) { ["Format"] = next.LeastFormat, ["Frontier"] = (int)next.Frontier };
        row.WithData(encoded.Data);
        var askedAt = time.GetTimestamp();
        if (await state.TrySaveAsync(row, replaces.ETag, cancel) is not { } version)
        {
            return null;
        }

        var saved = next with { ETag = version };
        lock (gate)
        {
            // A read that began before this write must not serve those who ask after it.
            sharedRead = null;
            lastSeen = saved;
            lastConfirmed = new(saved, askedAt);
        }

        return saved;
    }

    private async Task<Commit> ReadWithinTimeoutAsync()
    {
        using var timeout = new CancellationTokenSource(ReadTimeout);
        try
        {
            return await ReadFreshAsync(timeout.Token);
        }
        catch (Exception late) when (timeout.IsCancellationRequested)
        {
            throw new StorageException("storage did not answer in time", late);
        }
    }

    /// <param name="AskedAt">The timestamp from before the request that showed the commit to be the stored one.</param>
    private sealed record Confirmation(Commit Commit, long AskedAt);
}
