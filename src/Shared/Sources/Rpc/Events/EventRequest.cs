using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>One call of <c>getEvents</c>.</summary>
/// <param name="After">
/// A cursor in the middle of a ledger, or the end of the ledger before the first that is wanted.
/// </param>
/// <param name="Through">The last ledger wanted. The node may not honour it, and never does with a cursor.</param>
internal sealed record EventRequest(EventFilters Filters, EventId After, uint Through, int Limit)
{
    /// <summary>How many ledgers one request looks at, from v21.5.</summary>
    public const int ScanWindow = 10_000;

    public const string Method = "getEvents";

    /// <summary>The first event at or after a ledger, within one scan window.</summary>
    public static Task<EventPage> ProbeAsync(RpcNode node, uint ledger, CancellationToken cancel)
    {
        return node.SizerOf(Method).CallAsync(new(Items: 1, ScanWindow), SendAsync);

        Task<EventPage> SendAsync(RequestSize size)
        {
            var through = ledger + (uint)size.Ledgers - 1;
            return new EventRequest(EventFilters.None, EventId.EndOf(ledger - 1), through, size.Items).SendAsync(
                node,
                cancel
            );
        }
    }

    public Task<EventPage> SendAsync(RpcNode node, CancellationToken cancel) =>
        node.CallAsync(Method, Write, (ref json) => Checked(EventPageReader.Read(ref json, node.Times)), cancel);

    private void Write(Utf8JsonWriter json)
    {
        // A node refuses the cursor at the end of the ledger before its oldest, although nothing is missing. A start
        // ledger has no such edge.
        if (After.IsEndOfLedger)
        {
            json.WriteNumber("startLedger", After.NextLedger);
            json.WriteNumber("endLedger", Through + 1);
        }

        Filters.Write(json);
        json.WriteStartObject("pagination");
        if (!After.IsEndOfLedger)
        {
            json.WriteString("cursor", After.ToString());
        }

        json.WriteNumber("limit", Limit);
        json.WriteEndObject();
    }

    private EventPage Checked(EventPage page)
    {
        var position = After;
        foreach (var e in page.Events)
        {
            if (e.Id <= After || e.Ledger > page.LatestLedger)
            {
                throw new BadPageException($"it sent event {e.Id}, which is outside the range asked for");
            }

            if (e.Id <= position)
            {
                throw new BadPageException($"it sent event {e.Id} out of order");
            }

            position = e.Id;
        }

        if (page.Cursor is not { } cursor)
        {
            return page;
        }

        // RPC has two ways to write the end of a ledger, and going from one to the other is no advance.
        if (cursor <= After || (After.IsEndOfLedger && cursor.Ledger == After.Ledger))
        {
            throw new BadPageException($"its cursor {cursor} does not advance");
        }

        if (cursor < position || cursor.Ledger > page.LatestLedger)
        {
            throw new BadPageException($"its cursor {cursor} does not fit its page");
        }

        return page;
    }
}
