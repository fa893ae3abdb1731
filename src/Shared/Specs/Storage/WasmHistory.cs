using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs.Storage;

/// <summary>What is known of a mark's spec. The numbers are stored.</summary>
internal enum SpecState
{
    /// <summary>No node has given the Wasm yet.</summary>
    NotFetched = 0,
    WithoutEvents = 1,
    WithEvents = 2,

    /// <summary>
    /// Nobody can tell any more which Wasm ran here. The mark has the hash of a neighbour, so that a reader that does
    /// not know this state names nothing and lists no further Wasm.
    /// </summary>
    WasmUnknown = 3,
}

/// <summary>
/// A contract ran this Wasm at this position: that of an upgrade's event, or the end of a ledger for what was looked
/// up.
/// </summary>
internal readonly record struct WasmMark(EventId At, Hash32 Wasm, SpecState State = SpecState.NotFetched)
{
    public bool IsUpgrade => !At.IsEndOfLedger;

    public Hash32? KnownWasm => State == SpecState.WasmUnknown ? null : Wasm;

    public bool HasSameWasmAs(WasmMark other) => KnownWasm is { } wasm && wasm == other.KnownWasm;
}

/// <summary>
/// What is stored of which Wasm a contract ran when. Marks are facts, so they can be added in any order and more than
/// once. <see cref="WasmTimeline"/> decides what holds between them.
/// </summary>
/// <param name="marks">
/// In the order of their positions. An upgrade is two at one position: the old Wasm, then the new.
/// </param>
internal sealed class WasmHistory(IReadOnlyList<WasmMark> marks)
{
    // A contract can upgrade itself in every ledger, and must not crowd others out of the row that they share.
    private const int MaxMarks = 400;

    public static WasmHistory Empty { get; } = new([]);

    public IReadOnlyList<WasmMark> Marks => marks;

    /// <summary>Whether it may have lost its oldest marks.</summary>
    public bool IsFull => marks.Count >= MaxMarks;

    /// <summary>The ledger of the newest upgrade up to a ledger.</summary>
    public uint? LastUpgradeThrough(uint ledger) =>
        marks.Where(mark => mark.IsUpgrade && mark.At.Ledger <= ledger).Max(mark => (uint?)mark.At.Ledger);

    /// <summary>The last mark at or before a position.</summary>
    public WasmMark? Before(EventId position)
    {
        var count = CountThrough(position);
        return count > 0 ? marks[count - 1] : null;
    }

    /// <summary>The first mark after a position.</summary>
    public WasmMark? After(EventId position)
    {
        var count = CountThrough(position);
        return count < marks.Count ? marks[count] : null;
    }

    /// <summary>Whether the history has the same marks as another.</summary>
    public bool SameAs(WasmHistory other) => marks.SequenceEqual(other.Marks);

    /// <summary>Adds a mark, unless its position has one.</summary>
    public WasmHistory With(WasmMark mark) => WithAt(mark.At, [mark]);

    /// <summary>Adds an upgrade's two marks, unless it has them.</summary>
    public WasmHistory With(Upgrade upgrade, ExternalReferences references)
    {
        var at = upgrade.At;
        var anyWasm = references.WasmOf(upgrade.New) ?? references.WasmOf(upgrade.Old);
        if ((anyWasm ?? (Before(at) ?? After(at))?.Wasm) is not { } neighbour)
        {
            return this;
        }

        WasmMark MarkOf(ContractExecutable side) =>
            references.WasmOf(side, at.Ledger) is { } wasm ? new(at, wasm) : new(at, neighbour, SpecState.WasmUnknown);

        return WithAt(at, [MarkOf(upgrade.Old), MarkOf(upgrade.New)]);
    }

    /// <summary>Fills in the states of the specs that have been fetched, here or for another of its marks.</summary>
    public WasmHistory WithStates(IReadOnlyDictionary<Hash32, SpecState> fetched)
    {
        var own = marks
            .Where(mark => mark.State is SpecState.WithEvents or SpecState.WithoutEvents)
            .ToLookup(mark => mark.Wasm, mark => mark.State);

        WasmMark Filled(WasmMark mark)
        {
            if (mark.State != SpecState.NotFetched)
            {
                return mark;
            }

            return mark with
            {
                State = fetched.GetValueOrDefault(mark.Wasm, own[mark.Wasm].FirstOrDefault()),
            };
        }

        return new([.. marks.Select(Filled)]);
    }

    /// <summary>Drops the lookups in these ledgers that found another Wasm.</summary>
    public WasmHistory WithoutLookupsOtherThan(Hash32 wasm, LedgerRange ledgers) =>
        new([.. marks.Where(mark => mark.IsUpgrade || mark.KnownWasm == wasm || !ledgers.Contains(mark.At.Ledger))]);

    /// <summary>
    /// Drops the lookups that found the old Wasm in the very ledger of an upgrade. They are a stale node's word, which
    /// older releases stored.
    /// </summary>
    public WasmHistory WithoutStaleLookups()
    {
        bool IsStale(WasmMark mark, int index)
        {
            if (mark.IsUpgrade || index < 2)
            {
                return false;
            }

            var old = marks[index - 2];
            var upgraded = marks[index - 1];
            var followsUpgrade = old.At == upgraded.At && upgraded.At.Ledger == mark.At.Ledger;
            return followsUpgrade && mark.HasSameWasmAs(old) && upgraded.KnownWasm is { } wasm && wasm != mark.Wasm;
        }

        return new([.. marks.Where((mark, index) => !IsStale(mark, index))]);
    }

    /// <summary>Drops the lookups that both of their neighbours agree with, and the oldest of too many marks.</summary>
    public WasmHistory Compacted()
    {
        bool AddsNothing(WasmMark mark, int index)
        {
            var isInner = index > 0 && index < marks.Count - 1;
            return isInner
                && !mark.IsUpgrade
                && mark.HasSameWasmAs(marks[index - 1])
                && mark.HasSameWasmAs(marks[index + 1]);
        }

        var kept = marks.Where((mark, index) => !AddsNothing(mark, index)).ToList();
        if (kept.Count > MaxMarks)
        {
            // The oldest that stays must not speak for the time of those that go.
            kept.RemoveRange(0, kept.Count - MaxMarks);
            kept[0] = kept[0] with { State = SpecState.WasmUnknown };
        }

        return new(kept);
    }

    private WasmHistory WithAt(EventId at, WasmMark[] added) =>
        Before(at)?.At == at ? this : new([.. marks.Concat(added).OrderBy(mark => mark.At)]);

    private int CountThrough(EventId position)
    {
        var count = marks.Count;
        while (count > 0 && marks[count - 1].At > position)
        {
            count--;
        }

        return count;
    }
}
