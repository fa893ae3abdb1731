using System.Globalization;
using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>The <c>getLedgers</c> method, in base64.</summary>
internal static class GetLedgers
{
    private const int DefaultLimit = 50;

    public static Action<Utf8JsonWriter> Answer(SimNode node, NodeView view, RpcRequest request)
    {
        var first = StartOf(request, view, node.ReachesBack ? view.Chain.First : view.Oldest);
        if (request.Limit > node.MaxLedgerLimit)
        {
            throw RpcException.BadRequest($"limit must not exceed {node.MaxLedgerLimit}");
        }

        var last = Math.Min(view.Latest, first + (request.Limit ?? DefaultLimit) - 1);
        for (var ledger = first; ledger <= last; ledger++)
        {
            if (node.LacksLedger?.Invoke(ledger) == true)
            {
                throw RpcException.Internal($"error fetching ledgers from datastore: ledger {ledger} is missing");
            }
        }

        return writer =>
        {
            writer.WriteStartArray("ledgers");
            for (var ledger = first; ledger <= last; ledger++)
            {
                WriteLedger(writer, view, ledger);
            }

            writer.WriteEndArray();
            writer.WriteNumber("latestLedger", view.Latest);
            writer.WriteNumber("latestLedgerCloseTime", view.LatestCloseTime);
            writer.WriteNumber("oldestLedger", view.Oldest);
            writer.WriteNumber("oldestLedgerCloseTime", view.OldestCloseTime);
            writer.WriteString("cursor", $"{last}");
        };
    }

    private static void WriteLedger(Utf8JsonWriter writer, NodeView view, uint ledger)
    {
        var whole = view.Chain.WholeLedgers;
        var export = view.Version >= RpcVersion.V23 ? LedgerExport.Current : LedgerExport.Older;
        writer.WriteStartObject();
        writer.WriteString("hash", whole.Hash(ledger));
        writer.WriteNumber("sequence", ledger);
        writer.WriteString("ledgerCloseTime", $"{view.Chain.CloseTime(ledger).ToUnixTimeSeconds()}");
        writer.WriteBase64String("headerXdr", whole.HeaderEntry(ledger));
        writer.WriteBase64String("metadataXdr", whole.Meta(ledger, export));
        writer.WriteEndObject();
    }

    private static uint StartOf(RpcRequest request, NodeView view, uint oldest)
    {
        var bounds =
            $"must be between the oldest ledger: {oldest} and the latest ledger: {view.Latest} for this rpc instance";
        var start = request.StartLedger ?? 0;
        if (request.Cursor is not { Length: > 0 } cursor)
        {
            return IsHeld(start) ? start : throw RpcException.BadRequest($"start ledger ({start}) {bounds}");
        }

        if (start != 0)
        {
            throw RpcException.BadRequest($"startLedger ({start}) and cursor ({cursor}) cannot both be set");
        }

        return uint.TryParse(cursor, CultureInfo.InvariantCulture, out var after) && IsHeld(after + 1)
            ? after + 1
            : throw RpcException.BadParams($"cursor ('{cursor}') {bounds}");

        bool IsHeld(uint ledger) => oldest <= ledger && ledger <= view.Latest;
    }
}
