using Ingestor.Archive.Commits;
using Ingestor.Archive.Segments;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Reading;

/// <summary>
/// Where a reader looks for the events of its commit. Sealing and merging move them meanwhile, and delete what they
/// were in. So a read counts only once it is known to have missed nothing, and is otherwise made again where the events
/// are now. That is why a reader can take as long as it likes.
/// </summary>
internal sealed class Layout(CommitStore commits, Commit commit)
{
    /// <summary>
    /// How long a commit vouches for the rows that it names. It is well under <see cref="Sealing.RowSweeper.Grace"/>,
    /// which allows for clocks that differ.
    /// </summary>
    private static readonly TimeSpan Lease = TimeSpan.FromSeconds(10);

    private const int MaxMoves = 20;

    /// <summary>The reader's commit, with the newest <see cref="Commit.Sealing"/> that it has had to learn of.</summary>
    public Commit Commit { get; private set; } = commit;

    /// <summary>Segments may then have events that the reader's commit does not cover.</summary>
    public bool HasMoved { get; private set; }

    /// <param name="read">Reads by <see cref="Commit"/>, and may be called again after that has changed.</param>
    public async Task<T> ReadAsync<T>(Func<Task<T>> read, CancellationToken cancel)
    {
        for (var moves = 0; moves < MaxMoves; moves++)
        {
            Commit newer;
            try
            {
                var result = await read();
                newer = await commits.ReadRecentAsync(Lease, cancel);
                if (!MayHaveLostRows(newer))
                {
                    return result;
                }
            }
            catch (DamagedHistoryException damage)
            {
                newer = await commits.ReadFreshAsync(cancel);
                if (!HasReplaced(newer, damage.Run.Id))
                {
                    throw;
                }
            }

            Commit = Commit with { Sealing = newer.Sealing };
            HasMoved = true;
        }

        throw new StorageException("the archive was sealed or merged too quickly to be read; try again");
    }

    private bool MayHaveLostRows(Commit newer) =>
        newer.ArchiveId == Commit.ArchiveId
        && newer.Sealing.Sweep.Plans > Commit.Sealing.Sweep.Plans
        && !Commit.Sealing.RowLedgers.IsEmpty;

    private bool HasReplaced(Commit newer, Guid run) =>
        newer.ArchiveId == Commit.ArchiveId
        && newer.Sealing.Runs.Find(other => other.Id == run) != Commit.Sealing.Runs.Find(other => other.Id == run);
}
