using System.Runtime.InteropServices;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Stats.Summaries;

/// <summary>How long a summary is, and how long each of its slots.</summary>
/// <param name="Name">Starts the keys of its rows.</param>
/// <param name="Finer">Where each slot has a summary of its own.</param>
internal sealed record Level(string Name, Interval Whole, Interval Slot, Level? Finer)
{
    public static Level Minutes { get; } = new("minutes", Interval.Hour, Interval.Minute, Finer: null);

    public static Level Hours { get; } = new("hours", Interval.Day, Interval.Hour, Minutes);

    public static Level Day { get; } = new("day", Interval.Day, Interval.Day, Hours);
}

/// <summary>A minute, an hour or a day in which there are events.</summary>
/// <param name="First">The ledger of its first event.</param>
/// <param name="Last">The ledger of its last event.</param>
/// <param name="Version">That of the finer summary of this time, if there is one.</param>
/// <param name="Rows">How many rows that has.</param>
internal sealed record Slot(long Start, LedgerTime First, LedgerTime Last, long Events, long Version = 0, int Rows = 0)
{
    public LedgerRange Ledgers => new(First.Ledger, Last.Ledger);

    public Slot Plus(Slot other) =>
        this with
        {
            First = other.First.Ledger < First.Ledger ? other.First : First,
            Last = other.Last.Ledger > Last.Ledger ? other.Last : Last,
            Events = Events + other.Events,
        };
}

/// <summary>What an event's shape says of the field <c>amount</c>. The numbers are stored.</summary>
internal enum AmountShape
{
    /// <summary>It has that field only if its spec declares one.</summary>
    None = 0,

    /// <summary>It is a token event with an amount, which is in the cell's sum.</summary>
    Token = 1,

    /// <summary>It is none, but its data is a map with that key.</summary>
    MapKey = 2,
}

/// <summary>What the events that are tallied together have in common.</summary>
/// <param name="Start">That of their slot.</param>
/// <param name="Name">The first topic.</param>
/// <param name="Word">The second, which many protocols name their events by.</param>
internal readonly record struct Cell(
    long Start,
    Hash32? Contract,
    Label Name,
    Label Word,
    EventType Type,
    bool? Successful,
    AmountShape Amount
);

/// <summary>The events of a day or an hour, tallied.</summary>
internal sealed class Summary
{
    /// <summary>By their start.</summary>
    public SortedDictionary<long, Slot> Slots { get; } = [];

    public Dictionary<Cell, Tally> Cells { get; } = [];

    public void Add(Slot slot) => Slots[slot.Start] = Slots.GetValueOrDefault(slot.Start)?.Plus(slot) ?? slot;

    public void Add(Cell cell, Tally tally) => CollectionsMarshal.GetValueRefOrAddDefault(Cells, cell, out _) += tally;

    /// <summary>Adds a summary whose slots are no longer than this one's.</summary>
    public void Add(Summary other, Interval slotLength)
    {
        foreach (var slot in other.Slots.Values)
        {
            Add(slot with { Start = slotLength.StartOf(slot.Start) });
        }

        foreach (var (cell, tally) in other.Cells)
        {
            Add(cell with { Start = slotLength.StartOf(cell.Start) }, tally);
        }
    }
}
