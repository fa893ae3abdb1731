using System.Globalization;
using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Queries.Transfers;
using Ingestor.Stellar;
using Ingestor.Tokens;

namespace Ingestor.Functions.Tokens;

/// <summary>The JSON forms of a token, a transfer and a summary's line.</summary>
internal static class TokenJson
{
    public static void WriteToken(Utf8JsonWriter json, Token token)
    {
        json.WriteStartObject();
        WriteTokenMembers(json, token);
        json.WriteEndObject();
    }

    public static void WriteTokenMembers(Utf8JsonWriter json, Token token)
    {
        json.WriteString("contract_id", StrKey.Contract(token.Contract));
        json.WriteString("symbol", token.Metadata.Symbol);
        json.WriteString("name", token.Metadata.Name);
        json.WriteNumber("decimals", (long?)token.Metadata.Decimals);
        json.WriteString("asset", token.Metadata.Asset);
    }

    public static void WriteTransfer(Utf8JsonWriter json, Transfer transfer)
    {
        var (e, movement, token) = transfer;
        json.WriteStartObject();
        json.WriteString("id", e.Id.ToString());
        json.WriteString("kind", transfer.Kind);
        json.WriteNumber("ledger", e.Ledger);
        json.WriteTime("timestamp", e.ClosedAt);
        json.WriteString("tx_hash", e.TxHash?.ToString());
        json.WriteString("contract_id", e.ContractId);
        json.WriteString("from", movement.From?.ToString());
        json.WriteString("to", movement.To?.ToString());
        json.WriteString("to_muxed_id", movement.ToMuxedId?.ToString());
        json.WriteString("amount", transfer.Amount);
        json.WriteString("value", transfer.Value);
        json.WriteObject("token", token, WriteTokenMembers);
        json.WriteEndObject();
    }

    public static void WriteFlow(Utf8JsonWriter json, Token token, TokenFlow flow)
    {
        json.WriteStartObject();
        json.WriteString("contract_id", StrKey.Contract(token.Contract));
        json.WriteObject("token", token, WriteTokenMembers);
        json.WriteString("received", flow.Received.ToString(CultureInfo.InvariantCulture));
        json.WriteString("sent", flow.Sent.ToString(CultureInfo.InvariantCulture));
        json.WriteString("net", (flow.Received - flow.Sent).ToString(CultureInfo.InvariantCulture));
        json.WriteNumber("count", flow.Count);
        json.WriteEndObject();
    }
}
