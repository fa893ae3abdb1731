using System.Buffers;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Ingestor.Simulation;

/// <summary>A page of <c>getEvents</c> from an <see cref="EventTape"/>, under the same rules as any other.</summary>
internal sealed record TapePage(EventTape Tape, NodeView View, int First, int Count, EventPosition Cursor)
{
    private static ReadOnlySpan<byte> EventsStart => "\"events\":["u8;

    /// <summary>The page that a call asks for, or null if the tape cannot answer it.</summary>
    public static TapePage? For(SimNode node, RpcRequest request)
    {
        if (node.Tape is not { } tape || node.Version != EventTape.Version || request.Method != "getEvents")
        {
            return null;
        }

        var view = new NodeView(node.Chain, node.Version, node.OldestLedger, node.LatestLedger);
        try
        {
            var query = EventQuery.Parse(request, view.Version, node.MaxLimit);
            GetEvents.CheckRange(node, view, query.From.Ledger);
            var isFiltered = request.Params.Items("filters", JsonValueKind.Object).Length > 0;
            return isFiltered || query.Json ? null : Find(tape, view, query);
        }
        catch (RpcException)
        {
            // The usual path meets the same error, and sends it.
            return null;
        }
    }

    public async Task SendAsync(HttpContext http, JsonElement id)
    {
        var frame = EmptyReply(id);
        var split = frame.Span.IndexOf(EventsStart) + EventsStart.Length;
        http.Response.ContentType = "application/json";
        http.Response.ContentLength = frame.Length + Tape.BytesOf(First, Count);
        await http.Response.BodyWriter.WriteAsync(frame[..split], http.RequestAborted);
        await Tape.CopyAsync(First, Count, http.Response.BodyWriter, http.RequestAborted);
        await http.Response.BodyWriter.WriteAsync(frame[split..], http.RequestAborted);
    }

    private static TapePage Find(EventTape tape, NodeView view, EventQuery query)
    {
        var lastLedger = GetEvents.ScanEnd(view, query) - 1;
        var first = tape.CountBefore(query.From);
        var count = Math.Clamp(tape.CountThrough(lastLedger) - first, 0, query.Limit);
        var cursor =
            count == query.Limit ? tape.PositionAt(first + count - 1) : EventPosition.EndOf(lastLedger, view.Version);
        return new(tape, view, first, count, cursor);
    }

    private ReadOnlyMemory<byte> EmptyReply(JsonElement id)
    {
        var reply = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(reply, RpcTransport.Compact);
        writer.WriteStartObject();
        writer.WriteString("jsonrpc", "2.0");
        writer.WritePropertyName("id");
        id.WriteTo(writer);
        writer.WriteStartObject("result");
        EventPage.Write(writer, View, events: [], Cursor, json: false, spoil: null);
        writer.WriteEndObject();
        writer.WriteEndObject();
        writer.Flush();
        return reply.WrittenMemory;
    }
}
