using Ingestor.Stellar;

namespace Ingestor.Specs.Storage;

/// <summary>What is known of a Wasm's spec. The numbers are stored.</summary>
internal enum SpecState
{
    /// <summary>No node has given the Wasm yet.</summary>
    Unknown = 0,
    WithoutEvents = 1,
    WithEvents = 2,
}

/// <summary>
/// A contract is known to have run this Wasm at this position, and is taken to have run it until the next mark.
/// </summary>
internal readonly record struct WasmMark(EventId At, Hash32 Wasm, SpecState State);

/// <summary>
/// Which Wasm a contract ran when. Marks are facts, so they can be added in any order and more than once.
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

    /// <summary>The marks at which the Wasm changes, and the first.</summary>
    public IEnumerable<WasmMark> Versions
    {
        get
        {
            var lasting = marks
                .Where((mark, i) => i == 0 || i == marks.Count - 1 || marks[i + 1].At != mark.At)
                .ToList();
            return lasting.Where((mark, i) => i == 0 || lasting[i - 1].Wasm != mark.Wasm);
        }
    }

    /// <summary>
    /// The Wasm whose spec names an event: that of its time, or the earliest known for an event from before any.
    /// <c>null</c> if it names none.
    /// </summary>
    public Hash32? SpecAt(EventId position)
    {
        WasmMark? found = null;
        foreach (var mark in marks)
        {
            if (found is null ? mark.State != SpecState.Unknown : mark.At <= position)
            {
                found = mark;
            }
        }

        return found is { State: SpecState.WithEvents } known ? known.Wasm : null;
    }

    /// <summary>
    /// The same for the Wasm that an upgrade replaced earlier in the event's own operation. A call that upgrades runs
    /// on in the old code.
    /// </summary>
    public Hash32? ReplacedSpecAt(EventId position) =>
        marks.Count > 1 && marks.Any(mark => mark.At.Toid == position.Toid && mark.At < position)
            ? SpecAt(new(position.Toid - 1, uint.MaxValue))
            : null;

    public Hash32? WasmAt(EventId position) =>
        marks.Where((mark, i) => i == 0 || mark.At <= position).Select(mark => (Hash32?)mark.Wasm).LastOrDefault();

    /// <summary>Adds marks at a position, unless it has some.</summary>
    public WasmHistory With(EventId at, params IEnumerable<Hash32> wasms) =>
        marks.Any(mark => mark.At == at)
            ? this
            : new([
                .. marks
                    .Concat(wasms.Select(wasm => new WasmMark(at, wasm, SpecState.Unknown)))
                    .OrderBy(mark => mark.At)
                    .TakeLast(MaxMarks),
            ]);

    /// <summary>Fills in the states that were unknown.</summary>
    public WasmHistory With(IReadOnlyDictionary<Hash32, SpecState> states) =>
        new([
            .. marks.Select(mark =>
                mark.State == SpecState.Unknown ? mark with { State = states.GetValueOrDefault(mark.Wasm) } : mark
            ),
        ]);
}
