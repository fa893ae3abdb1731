using System.Runtime.InteropServices;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments.Index;

/// <summary>Makes one index run of several. The terms stream through, and the segments stay where they are.</summary>
internal static class RunMerge
{
    /// <summary>Returns the new run once it has been read back.</summary>
    public static async Task<IndexRun> WriteAsync(
        SealedBlobs blobs,
        IReadOnlyList<RunReader> runs,
        CancellationToken cancel
    )
    {
        var inputs = await Task.WhenAll(runs.Select(run => Input.OpenAsync(run, cancel)));
        var blocks = Renumber(inputs);
        var writer = new RunWriter(blobs, blobs.NewId(), blocks);
        var postedEvents = await CopyTermsAsync([.. inputs.Where(input => input.HasTerms)], writer, cancel);
        var merged = await writer.FinishAsync(cancel);
        try
        {
            var stored = await RunReader.OpenAsync(blobs, merged, cancel);
            var hasAllBlocks = (await stored.ReadAllBlocksAsync(cancel)).SequenceEqual(blocks);
            if (hasAllBlocks && await TermCursor.CountAsync(stored, cancel) == postedEvents)
            {
                return merged;
            }
        }
        catch (DamagedHistoryException)
        {
            // No commit names this run, so the caller would take it for one that was merged away, and try again at once.
        }

        throw new StorageException($"the blob {blobs.IndexName(merged.Id)} did not read back as it was written");
    }

    /// <summary>Puts all blocks in one order. It is stable, so each input's postings stay sorted.</summary>
    private static List<BlockEntry> Renumber(Input[] inputs)
    {
        var ordered = inputs
            .SelectMany(input => input.Blocks.Select((block, oldNumber) => (input, block, oldNumber)))
            .OrderBy(found => found.block.Range.From);
        var blocks = new List<BlockEntry>();
        foreach (var (input, block, oldNumber) in ordered)
        {
            input.NewNumbers[oldNumber] = blocks.Count;
            blocks.Add(block);
        }

        return blocks;
    }

    /// <summary>Returns the sum of the postings' events.</summary>
    private static async Task<long> CopyTermsAsync(List<Input> inputs, RunWriter writer, CancellationToken cancel)
    {
        var postings = new List<Posting>();
        var events = 0L;
        while (inputs.Count > 0)
        {
            var term = LeastTerm(inputs);
            postings.Clear();
            for (var i = inputs.Count - 1; i >= 0; i--)
            {
                var input = inputs[i];
                if (input.Cursor.Term.Value != term)
                {
                    continue;
                }

                events += input.AddPostingsTo(postings);
                if (!await input.Cursor.MoveNextAsync(cancel))
                {
                    inputs.RemoveAt(i);
                }
            }

            postings.Sort(static (one, other) => one.Block - other.Block);
            writer.Add(new(term), CollectionsMarshal.AsSpan(postings));
            if (writer.HasFullPart)
            {
                await writer.SendPartAsync(cancel);
            }
        }

        return events;
    }

    private static ulong LeastTerm(List<Input> inputs)
    {
        var least = ulong.MaxValue;
        foreach (var input in inputs)
        {
            least = Math.Min(least, input.Cursor.Term.Value);
        }

        return least;
    }

    private sealed record Input(List<BlockEntry> Blocks, TermCursor Cursor, bool HasTerms)
    {
        /// <summary>Each block's number in the merged run.</summary>
        public int[] NewNumbers { get; } = new int[Blocks.Count];

        public static async Task<Input> OpenAsync(RunReader run, CancellationToken cancel)
        {
            var cursor = new TermCursor(run);
            return new(await run.ReadAllBlocksAsync(cancel), cursor, await cursor.MoveNextAsync(cancel));
        }

        /// <summary>Returns the sum of their events.</summary>
        public long AddPostingsTo(List<Posting> postings)
        {
            var events = 0L;
            foreach (var posting in Cursor.Postings)
            {
                postings.Add(posting with { Block = NewNumbers[posting.Block] });
                events += posting.Events;
            }

            return events;
        }
    }
}
