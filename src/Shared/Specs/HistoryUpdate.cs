using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Specs;

/// <summary>
/// Turns what a node said of a contract into marks, so that a reader with only the marks and the coverage comes to the
/// same conclusions. Applying it twice adds nothing.
/// </summary>
internal sealed class HistoryUpdate(ContractCheck check, ExternalReferences references)
{
    public WasmHistory Apply(WasmHistory stored)
    {
        var history = stored.WithoutStaleLookups();
        foreach (var upgrade in check.Upgrades)
        {
            history = history.With(upgrade, references);
        }

        if (check.Instance is { } instance && !IsOutdated(instance, history))
        {
            if (instance.Executable.WasmHash is { } wasm)
            {
                return WithWasm(history, wasm, instance.Modified).Compacted();
            }

            if (references.TargetOf(instance.Executable) is { } target)
            {
                return WithReference(history, target, instance.Modified).Compacted();
            }
        }

        return WithEdgesOfFetched(WithUnknownStart(history)).Compacted();
    }

    private static WasmHistory WithLookup(WasmHistory history, Hash32 wasm, uint since)
    {
        var at = EventId.EndOf(since);
        return history.Before(at)?.KnownWasm == wasm ? history : history.With(new WasmMark(at, wasm));
    }

    /// <param name="modified">The ledger that last wrote the instance.</param>
    private WasmHistory WithWasm(WasmHistory history, Hash32 wasm, uint modified)
    {
        history = history.WithoutLookupsOtherThan(wasm, new(modified, check.AsOf));
        var before = history.Before(EventId.EndOf(modified));
        history = WithLookup(history, wasm, modified);
        history = WithoutResolvedDoubts(history);
        history = WithUnknownStart(history);
        history = WithEdgesOfFetched(history);
        if (before is { KnownWasm: not null } old && old.Wasm != wasm)
        {
            history = WithLastCheck(history, old, check.Due.CheckedBefore.Intersect(check.Due.Coverage.Filtered));
        }

        return WithEndOfGaps(history, wasm);
    }

    /// <inheritdoc cref="WithWasm"/>
    private WasmHistory WithReference(WasmHistory history, ReferenceTarget target, uint modified)
    {
        var certainFrom = Math.Max(modified, target.Modified);
        history = history.WithoutLookupsOtherThan(target.Wasm, new(certainFrom, check.AsOf));
        history = WithLookup(history, target.Wasm, TargetRunsSince(history, target, certainFrom));
        history = WithEdgesOfFetched(history);
        history = WithChangeOfTarget(history, target);
        return WithEndOfGaps(history, target.Wasm);
    }

    /// <summary>
    /// Extends a mark over the ledgers after it, up to the next mark, in which each event had the Wasm checked. Once
    /// the Wasm has changed silently, nothing else says that these came before the change.
    /// </summary>
    private static WasmHistory WithLastCheck(WasmHistory history, WasmMark old, LedgerSet checkedLedgers)
    {
        var next = history.After(old.At)?.At.Ledger ?? old.At.Ledger;
        var between = checkedLedgers.Intersect(new LedgerRange(old.At.NextLedger, Math.Max(1, next) - 1));
        return between.Ranges is [var first, ..] ? history.With(old with { At = EventId.EndOf(first.To) }) : history;
    }

    /// <summary>
    /// An upgrade writes the instance, so one from before an upgrade is stale, whatever the node says.
    /// </summary>
    private bool IsOutdated(ContractInstance entry, WasmHistory history) =>
        history.LastUpgradeThrough(check.AsOf) > entry.Modified;

    /// <summary>
    /// A target holds from the ledger that wrote it, unless the contract may have turned to the reference after that.
    /// </summary>
    private uint TargetRunsSince(WasmHistory history, ReferenceTarget target, uint certainFrom)
    {
        var since = Math.Max(target.Modified, history.LastUpgradeThrough(check.AsOf) ?? target.Modified);
        if (check.CoverageWithFetched.UnknownIn(new LedgerRange(since + 1, certainFrom)).Ranges is [.., var last])
        {
            since = last.To;
        }

        var isContradicted = history.Marks.Any(mark =>
            mark.At >= EventId.EndOf(since) && mark.At.Ledger < certainFrom && mark.KnownWasm != target.Wasm
        );
        return isContradicted ? certainFrom : since;
    }

    /// <summary>What a reference stood for until it was last written is unknown, back to the last check.</summary>
    private WasmHistory WithChangeOfTarget(WasmHistory history, ReferenceTarget target)
    {
        var beforeChange = EventId.EndOf(target.Modified - 1);
        var old = history.Before(beforeChange);
        if (old?.At == beforeChange || history.LastUpgradeThrough(check.AsOf) > target.Modified)
        {
            return history;
        }

        if (old is { KnownWasm: not null } known)
        {
            history = WithLastCheck(
                history,
                known,
                check.Due.CheckedBefore.Intersect(LedgerRange.Through(beforeChange.Ledger))
            );
        }

        return history.With(new WasmMark(beforeChange, target.Wasm, SpecState.WasmUnknown));
    }

    /// <summary>
    /// A reader does not know which ledgers the node was asked for, so what they prove becomes marks.
    /// </summary>
    private WasmHistory WithEdgesOfFetched(WasmHistory history)
    {
        var informed = new WasmTimeline(history, check.CoverageWithFetched);
        var reader = new WasmTimeline(history, check.Due.Coverage);
        var edges = check.Fetched.Ranges.SelectMany(range =>
            new[] { EventId.EndOf(range.From - 1), EventId.EndOf(range.To) }
        );
        foreach (var edge in edges)
        {
            if (informed.ProvenMarkFor(edge)?.KnownWasm is { } wasm && reader.MarkFor(edge)?.KnownWasm != wasm)
            {
                history = history.With(new WasmMark(edge, wasm));
            }
        }

        return history;
    }

    /// <summary>Notes that the Wasm is still the same after the ledgers that the archive lacks.</summary>
    private WasmHistory WithEndOfGaps(WasmHistory history, Hash32 wasm)
    {
        var searchedThrough = check.Due.Coverage.Searched.Ranges is [.., var newest] ? newest.To : check.Due.Active.To;
        var sinceLastMark = new LedgerRange(history.Marks[^1].At.Ledger + 1, Math.Min(check.AsOf, searchedThrough));
        var missing = check.Due.Coverage.MissingIn(sinceLastMark);
        return missing.Ranges is [.., var last] ? history.With(new WasmMark(EventId.EndOf(last.To), wasm)) : history;
    }

    /// <summary>
    /// A reader takes the first mark back through filtered ledgers. Where the node no longer has their upgrades, a mark
    /// must stop that.
    /// </summary>
    private WasmHistory WithUnknownStart(WasmHistory history)
    {
        var start = EventId.EndOf(check.Due.Active.From - 1);
        if (history.Marks is not [{ KnownWasm: not null } first, ..] || first.At <= start)
        {
            return history;
        }

        var unknown = check.CoverageWithFetched.UnknownIn(WasmTimeline.Until(start, first));
        var isInDoubt = !unknown.Intersect(check.Due.Coverage.Filtered).IsEmpty;
        return isInDoubt ? history.With(new WasmMark(start, first.Wasm, SpecState.WasmUnknown)) : history;
    }

    /// <summary>Drops such marks once the upgrades that come after them are known.</summary>
    private WasmHistory WithoutResolvedDoubts(WasmHistory history)
    {
        bool IsResolved(WasmMark mark)
        {
            if (mark.IsUpgrade || mark.KnownWasm is not null || history.After(mark.At) is not { } next)
            {
                return false;
            }

            // That of a reference comes just before its change, and no upgrade can explain it.
            var isOfReference = next.At == EventId.EndOf(mark.At.NextLedger);
            return !isOfReference && check.CoverageWithFetched.UnknownIn(WasmTimeline.Until(mark.At, next)).IsEmpty;
        }

        return history.IsFull ? history : new([.. history.Marks.Where(mark => !IsResolved(mark))]);
    }
}
