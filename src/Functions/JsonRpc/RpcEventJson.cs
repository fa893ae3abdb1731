using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc;

/// <summary>An event as a node writes it. What the source node did not say is left out, never made up.</summary>
internal static class RpcEventJson
{
    public static void Write(Utf8JsonWriter json, ChainEvent e, bool asJson)
    {
        json.WriteStartObject();
        json.WriteString("type", EventJson.NameOf(e.Type));
        json.WriteNumber("ledger", e.Ledger);
        json.WriteTime("ledgerClosedAt", e.ClosedAt);
        json.WriteString("contractId", e.ContractId ?? "");
        json.WriteString("id", e.Id.ToString());
        json.WriteNumber("operationIndex", e.Id.OperationIndex);
        json.WriteNumber("transactionIndex", e.Id.TransactionIndex);
        if (e.TxHash is { } hash)
        {
            json.WriteString("txHash", hash.ToString());
        }

        if (e.Successful is { } successful)
        {
            json.WriteBoolean("inSuccessfulContractCall", successful);
        }

        // One event that cannot be decoded must not stop a reader for ever, so it comes as base64.
        var decodeError = asJson ? EventJson.FindDecodeError(e) : null;
        if (asJson && decodeError is null)
        {
            WriteBody(json, e, "topicJson", "valueJson", static (json, xdr) =>
                ScValJson.Write(json, xdr.Bytes, ScValForm.XdrJson)
            );
        }
        else
        {
            WriteBody(json, e, "topic", "value", JsonWriting.WriteXdr);
        }

        if (decodeError is not null)
        {
            json.WriteString("decodeError", decodeError);
        }

        json.WriteEndObject();
    }

    private static void WriteBody(
        Utf8JsonWriter json,
        ChainEvent e,
        string topics,
        string value,
        Action<Utf8JsonWriter, RawXdr> write
    )
    {
        // A node leaves out an empty list, at which the Python and Rust SDKs throw.
        json.WriteArray(topics, e.Topics, write);
        json.WritePropertyName(value);
        write(json, e.Value);
    }
}
