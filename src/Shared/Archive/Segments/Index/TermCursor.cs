using Ingestor.Archive.Segments.Blocks;

namespace Ingestor.Archive.Segments.Index;

/// <summary>Walks all the terms of a run in ascending order, with at most a megabyte of it in memory.</summary>
internal sealed class TermCursor(RunReader run)
{
    private readonly Queue<TermPage> pages = new();
    private TermPage? page;
    private int pagesRead;

    public Term Term => page!.Term;

    /// <inheritdoc cref="TermPage.Postings"/>
    public List<Posting> Postings => page!.Postings;

    /// <summary>Reads all of a run's terms, and counts the events of their postings.</summary>
    public static async Task<long> CountAsync(RunReader run, CancellationToken cancel)
    {
        var cursor = new TermCursor(run);
        var events = 0L;
        while (await cursor.MoveNextAsync(cancel))
        {
            foreach (var posting in cursor.Postings)
            {
                events += posting.Events;
            }
        }

        return events;
    }

    public ValueTask<bool> MoveNextAsync(CancellationToken cancel) =>
        MoveNextInPage() ? new(true) : MoveToNextPageAsync(cancel);

    private bool MoveNextInPage()
    {
        try
        {
            return page is not null && page.MoveNext();
        }
        catch (InvalidDataException damage)
        {
            throw run.Damage(damage);
        }
    }

    private async ValueTask<bool> MoveToNextPageAsync(CancellationToken cancel)
    {
        if (pages.Count == 0)
        {
            var next = await run.ReadTermPagesAsync(pagesRead, cancel);
            next.ForEach(pages.Enqueue);
            pagesRead += next.Count;
        }

        var termBefore = page?.Term.Value;
        if (!pages.TryDequeue(out page))
        {
            return false;
        }

        var goesUp = termBefore is null || termBefore < page.Term.Value;
        return goesUp && MoveNextInPage() ? true : throw run.Damage(PageDecoder.Malformed());
    }
}
