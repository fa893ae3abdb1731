using System.Collections.Immutable;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Streams;
using Ingestor.Ingestion;
using Ingestor.Sources.Rpc;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Microsoft.Extensions.Logging;

namespace Ingestor.Specs;

/// <summary>
/// Reads stored events once, newest first, and sees to the specs of their contracts. Its position moves only after what
/// it found is stored, so a crash or a second instance costs repeated work and nothing else.
/// </summary>
internal sealed class SpecCollector(
    ArchiveStore archive,
    SpecStore store,
    RpcNodes nodes,
    Commit start,
    TimeProvider time,
    ILogger log
)
{
    private const int EventsPerStep = 20_000;
    private const int ParallelWrites = 8;
    private const int TipLedgers = 8;

    // A position that is not stored costs a restart this much reading; storing it every tick would double the writes of
    // the commit row.
    private const int MaxUnsavedLedgers = 1000;

    private readonly CheckSchedule schedule = new(time);
    private Coverage read = start.Specs.Searched;
    private long unsavedEvents;
    private long? eventsWhenDone;
    private bool hasAskedForWatched;

    /// <summary>
    /// The shelves' revisions as it last stored or saw them, which may be later than those of the commit that it was
    /// given.
    /// </summary>
    public ImmutableDictionary<int, long> Shelves { get; private set; } = start.Specs.BucketRevisions;

    /// <summary>
    /// False once the archive was replaced or an audit has added events, either of which voids the position that it
    /// holds.
    /// </summary>
    public bool Fits(Commit commit) => commit.ArchiveId == start.ArchiveId && commit.Repairs == start.Repairs;

    /// <summary>
    /// Takes one step, and returns whether more is left. Throws an <see cref="RpcException"/> if no node serves.
    /// </summary>
    public async Task<bool> StepAsync(Commit commit, CancellationToken cancel)
    {
        var position = read.Union(commit.Specs.Searched);
        var unread = LedgerSet.UnionOf(
            commit.Coverage.Held.Entries.SelectMany(held =>
                position.Split(held.Selection).Select(part => held.Ledgers.Except(part.Ledgers))
            )
        );
        var seen = new Sightings();
        var done =
            unread.IsEmpty || commit.Counts.TotalEvents == (eventsWhenDone ?? 0)
                ? unread
                : await ReadAsync(commit, unread.Ranges[^1], seen, cancel);
        var quiet = (hasAskedForWatched ? [] : archive.Watch.Selection.Contracts?.Ids ?? [])
            .Except(seen.Contracts.Keys)
            .ToHashSet();
        foreach (var contract in quiet)
        {
            seen.Add(contract, commit.Frontier);
        }

        var due = schedule.Due(seen);
        var fetch = due.Count == 0 ? null : await FetchAsync(commit, due, seen, cancel);
        var revisions = fetch is null ? [] : await ShelveAsync(commit, due.Keys, fetch, cancel);
        await SaveAsync(commit, position.Union(commit.Coverage.Held.Within(done)), revisions, seen.Events, cancel);

        // A watched contract may not be deployed yet, and is then due with its first event.
        foreach (var contract in due.Keys.Where(contract => fetch!.Found(contract) || !quiet.Contains(contract)))
        {
            schedule.Checked(contract, fetch!.AsOf, fetch.OutlookOf(contract));
        }

        hasAskedForWatched = true;
        eventsWhenDone = done.Equals(unread) ? commit.Counts.TotalEvents : eventsWhenDone;
        return !done.Equals(unread);
    }

    /// <summary>Returns the part of the range that it has read, which is its end.</summary>
    private async Task<LedgerSet> ReadAsync(Commit commit, LedgerRange range, Sightings seen, CancellationToken cancel)
    {
        // The other followers of the tip read it upwards, and then one request serves them all.
        var isTip = range.Length <= TipLedgers;
        var scan = archive.Scan(commit, StreamId.Timeline, range, ascending: isTip, share: isTip);
        while (!scan.Remaining.IsEmpty && seen.Events < EventsPerStep)
        {
            seen.Add((await scan.NextAsync(EventsPerStep, cancel)).Events);
        }

        return ((LedgerSet)range).Except(scan.Remaining);
    }

    private async Task<SpecFetch> FetchAsync(
        Commit commit,
        Dictionary<Hash32, uint> due,
        Sightings seen,
        CancellationToken cancel
    )
    {
        var troubles = new List<string>();
        foreach (var node in nodes.All.OrderBy(node => node.IsCoolingDown).ToList())
        {
            try
            {
                ChainCheck.RequireSameNetwork(commit, await node.ReadNetworkAsync(cancel));

                var fetch = new SpecFetch(node, store, commit, schedule, archive.Watch.Selection);
                await fetch.RunAsync(due, seen, cancel);
                return fetch;
            }
            catch (WrongChainException wrong)
            {
                troubles.Add($"{node.Name}: {wrong.Message}");
            }
            catch (RpcException failure)
            {
                node.CoolDown(failure);
                troubles.AddRange(failure.Code == RpcErrors.MethodNotFound ? [] : [$"{node.Name}: {failure.Message}"]);
            }
        }

        throw new RpcException(string.Join("; ", troubles))
        {
            Code = troubles.Count == 0 ? RpcErrors.MethodNotFound : null,
        };
    }

    private async Task<List<KeyValuePair<int, long>>> ShelveAsync(
        Commit commit,
        IEnumerable<Hash32> contracts,
        SpecFetch fetch,
        CancellationToken cancel
    )
    {
        var revisions = new List<KeyValuePair<int, long>>();
        foreach (var shelves in contracts.GroupBy(Shelf.NumberOf).Chunk(ParallelWrites))
        {
            foreach (
                var (shelf, revision) in shelves.Zip(
                    await Task.WhenAll(shelves.Select(shelf => store.ChangeAsync(commit, shelf, fetch.Apply, cancel)))
                )
            )
            {
                if (revision is null)
                {
                    log.ShelfIsFull(shelf.Count());
                }

                revisions.Add(new(shelf.Key, revision ?? 0));
            }
        }

        return revisions;
    }

    private async Task SaveAsync(
        Commit commit,
        Coverage position,
        List<KeyValuePair<int, long>> revisions,
        int events,
        CancellationToken cancel
    )
    {
        var shelves = commit.Specs.WithLater(Shelves).BucketRevisions;
        var unsaved = unsavedEvents + events;
        if (
            revisions.Exists(shelf => shelf.Value > shelves.GetValueOrDefault(shelf.Key))
            || unsaved >= EventsPerStep
            || (events > 0 && position.Ledgers.Except(commit.Specs.Searched.Ledgers).Length >= MaxUnsavedLedgers)
        )
        {
            var saved = await archive.Commits.UpdateAsync(
                commit,
                now =>
                    now with
                    {
                        Specs = now.Specs.WithLater(revisions) with
                        {
                            Searched = Fits(now) ? now.Specs.Searched.Union(position) : now.Specs.Searched,
                        },
                    },
                cancel
            );
            (shelves, unsaved) = (saved.Specs.BucketRevisions, 0);
        }

        (read, Shelves, unsavedEvents) = (position, shelves, unsaved);
    }
}
