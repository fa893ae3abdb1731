using System.Globalization;
using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Counts;

/// <summary>
/// The recent counts of a sealed archive that have outgrown the commit row. A busy chunk has hundreds of contracts, and
/// writing one attachment for them all costs far less than merging a row for each.
/// </summary>
internal sealed class ParkedCounts(Attachments attachments, SharedReads shared)
{
    // Readers of an older commit still find its attachment for this many more.
    private const int KeptGenerations = 8;

    // Not among the shared reads, which a catch-up would fill with those that it has replaced.
    private Written? lastWritten;

    public async Task<CountsByContract> ReadAsync(CountState counts, CancellationToken cancel)
    {
        if (counts.Parked is not { } name)
        {
            return CountsByContract.Empty;
        }

        if (lastWritten is { } own && own.Name == name)
        {
            return own.Counts;
        }

        return await shared.GetAsync(
            name,
            async token => await attachments.ReadCountsAsync(name, token) ?? throw new StaleCommitException(),
            parked => parked.Footprint,
            cancel
        );
    }

    /// <summary>Makes these the parked counts of a commit that is about to be stored.</summary>
    public async Task<CountState> WriteAsync(CountState counts, CountsByContract all, CancellationToken cancel)
    {
        var generation = counts.Parkings + 1;
        var name = Attachments.NewName(KindOf(generation));
        await attachments.WriteCountsAsync(name, all, cancel);
        lastWritten = new(name, all);
        if (generation > KeptGenerations && generation % KeptGenerations == 0)
        {
            await attachments.DeleteBetweenAsync(KindOf(0), KindOf(generation - KeptGenerations), cancel);
        }

        return counts with
        {
            Recent = CountsByContract.Empty,
            Parked = name,
            Parkings = generation,
        };
    }

    // The names sort by generation, so that one range has all the old ones, also those that a crash left unnamed.
    private static string KindOf(long generation) =>
        string.Create(CultureInfo.InvariantCulture, $"parked-{generation:D12}");

    private sealed record Written(string Name, CountsByContract Counts);
}

internal static class CountAttachments
{
    public static Task WriteCountsAsync(
        this Attachments attachments,
        string name,
        CountsByContract counts,
        CancellationToken cancel
    )
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(counts.Contracts, StoredJson.Default.Counts);
        return attachments.WriteAsync(name, Packing.Pack(json), cancel);
    }

    /// <summary><c>null</c> once it has been deleted.</summary>
    public static async Task<CountsByContract?> ReadCountsAsync(
        this Attachments attachments,
        string name,
        CancellationToken cancel
    ) =>
        await attachments.ReadAsync(name, cancel) is { } data
            ? new(JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.Counts)!)
            : null;
}
