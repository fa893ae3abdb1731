using Ingestor.Queries;

namespace Ingestor.Functions.JsonRpc;

/// <summary>How much a page of events may read and write. The pages of a batch share the time and the bytes.</summary>
/// <param name="PageBytes">A page ends with the event that takes its JSON to this size.</param>
internal sealed record ReplyBudget(ReadBudget Reading, int PageBytes)
{
    private const int ReplyBytes = 16 << 20;

    // More reads than a lookup gets: five filters can name 25 streams, and many clients take a short page for the last.
    public static ReplyBudget For(int pages) =>
        new(new ReadBudget(400, 64 << 20, TimeSpan.FromSeconds(8)), ReplyBytes / Math.Max(1, pages));
}
