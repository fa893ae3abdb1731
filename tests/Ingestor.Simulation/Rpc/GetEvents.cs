using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>The <c>getEvents</c> method: the range test, the scan and its cursor.</summary>
internal static class GetEvents
{
    private const uint ScanWindow = 10_000;

    public static async Task<Action<Utf8JsonWriter>> AnswerAsync(SimNode node, NodeView view, RpcRequest request)
    {
        var query = EventQuery.Parse(request, view.Version, node.MaxLimit);
        var start = query.From.Ledger;
        CheckRange(node, view, start);
        if (node.Tape is not null)
        {
            throw RpcException.BadParams(
                $"a tape serves single calls to {EventTape.Version}, in base64 and unfiltered"
            );
        }

        await (node.BeforeScan?.Invoke(request) ?? Task.CompletedTask);

        var scanEnd = ScanEnd(view, query);
        var events =
            view.Version == RpcVersion.V21_5_0 && query.Cursor is not null ? [] : Scan(node, view, query, scanEnd);
        var cursor = events.Count == query.Limit ? events[^1].Position : EventPosition.EndOf(scanEnd - 1, view.Version);

        switch (node.TakeFault(request, fault => CanSpoil(fault, view, events.Count)))
        {
            case RpcFault.EventsOutOfOrder:
                events.Reverse();
                break;
            case RpcFault.EventBeforeRange:
                events.Insert(0, Stray(view, events, start - 1));
                break;
            case RpcFault.EventAfterRange:
                events.Add(Stray(view, events, RangeEnd(view, query)));
                break;
            case RpcFault.StuckCursor:
                events.Clear();
                cursor = query.Cursor ?? EventPosition.EndOf(start - 1, view.Version);
                break;
        }

        return writer => EventPage.Write(writer, view, events, cursor, query.Json, node.Spoil);
    }

    /// <summary>The first ledger that one call does not reach.</summary>
    public static uint ScanEnd(NodeView view, EventQuery query)
    {
        var end = RangeEnd(view, query);
        return view.Version >= RpcVersion.V21_5_0 ? Math.Min(end, query.From.Ledger + ScanWindow) : end;
    }

    public static void CheckRange(SimNode node, NodeView view, uint start)
    {
        var old = view.Version < RpcVersion.V21_5_0;
        if (node.Empty)
        {
            throw old ? RpcException.BadRequest("event store is empty") : RpcException.Internal("DB is empty");
        }

        if (start < view.Oldest || start > view.Latest)
        {
            throw RpcException.BadRequest(
                !old ? $"startLedger must be within the ledger range: {view.Oldest} - {view.Latest}"
                : start < view.Oldest ? "start is before oldest ledger"
                : "start is after newest ledger"
            );
        }
    }

    private static uint RangeEnd(NodeView view, EventQuery query) =>
        Math.Min(view.Latest + 1, query.EndLedger ?? uint.MaxValue);

    private static List<TrueEvent> Scan(SimNode node, NodeView view, EventQuery query, uint end)
    {
        var (omit, alter, from) = (node.Omit, node.Alter, query.From.Order);
        var page = new List<TrueEvent>();

        // The oldest ledger is read afresh: what was trimmed since the range test is lost without a word.
        foreach (var ledger in view.Chain.Ledgers(Math.Max(query.From.Ledger, node.OldestLedger), end - 1))
        {
            foreach (var candidate in ledger.Events(view.Version))
            {
                if (
                    candidate.Position.Order >= from
                    && query.Matches(candidate.Event)
                    && omit?.Invoke(candidate) != true
                )
                {
                    page.Add(alter is null ? candidate : candidate with { Event = alter(candidate) });
                    if (page.Count == query.Limit)
                    {
                        return page;
                    }
                }
            }
        }

        return page;
    }

    private static bool CanSpoil(RpcFault fault, NodeView view, int count) =>
        fault switch
        {
            RpcFault.EventsOutOfOrder => count > 1,
            RpcFault.StuckCursor => view.Version >= RpcVersion.V22_0,
            _ => fault is RpcFault.EventBeforeRange or RpcFault.EventAfterRange,
        };

    private static TrueEvent Stray(NodeView view, List<TrueEvent> events, uint ledger) =>
        new(
            ledger,
            1,
            0,
            0,
            view.Chain.CloseTime(ledger),
            Addresses.HexHash("stray"),
            true,
            events.FirstOrDefault()?.Event ?? SimEvent.Named(Addresses.Contract("stray"), "stray")
        );
}
