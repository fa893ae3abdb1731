using System.Runtime.CompilerServices;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>Turns a node's pages, which can end anywhere, into chunks of whole ledgers.</summary>
internal abstract class PagedFetch(FetchRequest request)
{
    private const int MaxPagesPerChunk = 50;

    private uint trimMargin;
    private LedgerSet unreadable = LedgerSet.Empty;

    protected FetchRequest Request => request;

    /// <summary>The first ledger that is in no chunk yet.</summary>
    protected uint From { get; private set; } = request.Range.From;

    /// <summary>The last ledger to fetch.</summary>
    protected uint To { get; set; } = request.Range.To;

    /// <summary>The first ledger that pages are still to come for.</summary>
    protected abstract uint NextLedger { get; }

    /// <summary>Whether the finished ledgers hold enough for a commit.</summary>
    protected abstract bool IsFull { get; }

    /// <summary>The ledgers that are whole, and in no chunk yet.</summary>
    protected LedgerRange Finished => new(From, Math.Min(To, NextLedger - 1));

    private bool IsAtEnd => NextLedger > To;

    public async IAsyncEnumerable<LedgerChunk> RunAsync([EnumeratorCancellation] CancellationToken cancel)
    {
        var pages = 0;
        while (!IsAtEnd)
        {
            var next = await TryFetchAsync(cancel);
            pages++;

            // What is whole goes out before a failure does, so that a node that fails often still gets somewhere.
            var shouldPause = request.ShouldPause();
            var isDue = next is not NextStep.Continue || shouldPause || IsAtEnd || pages >= MaxPagesPerChunk || IsFull;
            var handsOver = isDue && !Finished.IsEmpty;
            if (handsOver)
            {
                pages = 0;
                foreach (var chunk in TakeFinished())
                {
                    yield return chunk;
                }
            }

            if (next is NextStep.Fail failed)
            {
                throw failed.Error;
            }

            if (next is NextStep.Stop || (handsOver && shouldPause))
            {
                yield break;
            }

            if (next is NextStep.Skip skip)
            {
                SkipTo(skip.ResumeAt);
            }
        }
    }

    protected abstract Task<NextStep> FetchPageAsync(CancellationToken cancel);

    /// <summary>Hands out the events of these ledgers, and forgets them.</summary>
    protected abstract LedgerChunk TakeChunk(LedgerRange range);

    /// <summary>Drops what it has of the ledgers before this one, and goes on from there.</summary>
    protected abstract void DropBefore(uint ledger);

    protected void SkipTo(uint ledger)
    {
        if (ledger > From)
        {
            From = ledger;
            DropBefore(ledger);
        }
    }

    /// <summary>
    /// Goes on at a node's oldest ledger. From the fourth miss on it skips 1, 3, 7… more, so that a slow client is not
    /// forever one ledger behind the trimming. What it skips stays wanted: a later fetch gets it, or finds it trimmed.
    /// </summary>
    protected NextStep SkipTrimmed(uint oldest)
    {
        request.OnMissing(new MissingLedgers.Trimmed(LedgerRange.Through(oldest - 1)));
        var resumeAt = oldest + (trimMargin / 4);
        trimMargin = (trimMargin * 2) + 1;
        return new NextStep.Skip(resumeAt);
    }

    /// <summary>Keeps ledgers out of the chunks, because they would not be whole.</summary>
    protected void LeaveOut(MissingLedgers missing)
    {
        unreadable = unreadable.Union(missing.Ledgers);
        request.OnMissing(missing);
    }

    private List<LedgerChunk> TakeFinished()
    {
        var finished = Finished;
        var chunks = new List<LedgerChunk>();
        foreach (var range in finished.Except(unreadable).Ranges)
        {
            SkipTo(range.From);
            chunks.Add(TakeChunk(range));
            From = range.To + 1;
        }

        SkipTo(finished.To + 1);
        return chunks;
    }

    private async Task<NextStep> TryFetchAsync(CancellationToken cancel)
    {
        try
        {
            return await FetchPageAsync(cancel);
        }
        catch (RpcException error)
        {
            return new NextStep.Fail(error);
        }
    }

    /// <summary>How a fetch goes on after a page.</summary>
    protected abstract record NextStep
    {
        public sealed record Continue : NextStep;

        /// <summary>The node lacks the ledgers before this one.</summary>
        public sealed record Skip(uint ResumeAt) : NextStep;

        /// <summary>The node has no more to give for now.</summary>
        public sealed record Stop : NextStep;

        public sealed record Fail(RpcException Error) : NextStep;
    }
}
