using Ingestor.Archive.Storage;

namespace Ingestor.Stats.Summaries;

/// <summary>Makes the new versions of the summaries that one step adds events to.</summary>
internal sealed class SummaryUpdate(SummaryStore store, long version)
{
    /// <summary>What is to be written.</summary>
    public List<Row> Rows { get; } = [];

    /// <summary>The summaries of the changed days, new or not.</summary>
    public HashSet<SummaryId> Named { get; } = [];

    /// <summary>Returns the day's new slot, or <c>null</c> if one of its stored summaries is gone.</summary>
    /// <param name="before">The day's slot, if it has one.</param>
    /// <param name="additions">By the hour's start.</param>
    public async Task<Slot?> TryAddAsync(
        long start,
        Slot? before,
        List<KeyValuePair<long, Summary>> additions,
        CancellationToken cancel
    )
    {
        var day = await LoadAsync(Level.Day, before, cancel);
        var hours = await LoadAsync(Level.Hours, before, cancel);
        if (day is null || hours is null)
        {
            return null;
        }

        foreach (var (hour, added) in additions)
        {
            if (await LoadAsync(Level.Minutes, hours.Slots.GetValueOrDefault(hour), cancel) is not { } minutes)
            {
                return null;
            }

            minutes.Add(added, Interval.Minute);
            hours.Add(added, Interval.Hour);
            day.Add(added, Interval.Day);
            hours.Slots[hour] = Keep(Level.Minutes, hours.Slots[hour], minutes);
        }

        Named.UnionWith(hours.Slots.Values.Select(hour => new SummaryId(Level.Minutes, hour.Start, hour.Version)));
        var after = Keep(Level.Hours, day.Slots[start], hours);
        day.Slots[start] = after;
        Keep(Level.Day, after, day);
        return after;
    }

    private async Task<Summary?> LoadAsync(Level level, Slot? slot, CancellationToken cancel)
    {
        if (slot is null)
        {
            return new();
        }

        var rows = await store.ReadAsync(level, [slot], Places.AllContracts, cancel);
        return SummaryRows.Decode(rows[new(level, slot.Start, slot.Version)], Places.AllContracts);
    }

    /// <summary>Encodes the summary of a slot, and returns the slot that names it.</summary>
    private Slot Keep(Level level, Slot slot, Summary summary)
    {
        var id = new SummaryId(level, slot.Start, version);
        var rows = SummaryRows.Encode(id, summary);
        Rows.AddRange(rows);
        Named.Add(id);
        return slot with { Version = version, Rows = rows.Count };
    }
}
