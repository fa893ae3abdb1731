using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats;

/// <summary>Takes tallies in ledger order, and keeps the buckets of one page.</summary>
internal sealed class BucketList(StatsRequest request)
{
    private readonly List<Bucket> finished = [];
    private int rows;

    public IReadOnlyList<Bucket> Finished => finished;

    /// <summary>The bucket that later events may add to.</summary>
    public Bucket? Open { get; private set; } = request.Cursor?.Unfinished?.Copy();

    /// <summary>Once the page takes no more, the ledger at which the next starts.</summary>
    public uint? EndsBefore { get; private set; }

    /// <param name="first">With <paramref name="last"/>, the ledgers of the events. They are of one bucket.</param>
    public void Add(LedgerTime first, LedgerTime last, string? group, Tally tally)
    {
        var start = request.Interval.StartOf(first.ClosedAt);
        if (Open is not null && Open.Start != start)
        {
            Finish();
        }

        if (rows >= request.Limit)
        {
            EndsBefore ??= first.Ledger;
        }

        if (EndsBefore is null)
        {
            Open ??= new(start, first);
            Open.Last = last;
            Open.Add(group, tally);
        }
    }

    /// <summary>No more events will come for the open bucket.</summary>
    public void Finish()
    {
        if (Open is null)
        {
            return;
        }

        if (finished.Count > 0 && rows + Open.Groups > request.Limit)
        {
            LeaveOpenToNextPage();
            return;
        }

        finished.Add(Open);
        rows += Open.Groups;
        Open = null;
    }

    /// <summary>Only for a bucket that this page began, since the next counts it again from its start.</summary>
    public void LeaveOpenToNextPage()
    {
        EndsBefore = Open!.First.Ledger;
        Open = null;
    }
}
