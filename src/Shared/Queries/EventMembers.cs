using System.Text.Json;

namespace Ingestor.Queries;

/// <summary>The names of an event's JSON members, encoded once.</summary>
internal static class EventMembers
{
    public static readonly JsonEncodedText Id = JsonEncodedText.Encode("id");
    public static readonly JsonEncodedText ContractId = JsonEncodedText.Encode("contract_id");
    public static readonly JsonEncodedText EventType = JsonEncodedText.Encode("event_type");
    public static readonly JsonEncodedText Name = JsonEncodedText.Encode("name");
    public static readonly JsonEncodedText Ledger = JsonEncodedText.Encode("ledger");
    public static readonly JsonEncodedText Timestamp = JsonEncodedText.Encode("timestamp");
    public static readonly JsonEncodedText TxHash = JsonEncodedText.Encode("tx_hash");
    public static readonly JsonEncodedText TxIndex = JsonEncodedText.Encode("tx_index");
    public static readonly JsonEncodedText OpIndex = JsonEncodedText.Encode("op_index");
    public static readonly JsonEncodedText Successful = JsonEncodedText.Encode("successful");
    public static readonly JsonEncodedText EventData = JsonEncodedText.Encode("event_data");
    public static readonly JsonEncodedText Topic = JsonEncodedText.Encode("topic");
    public static readonly JsonEncodedText Value = JsonEncodedText.Encode("value");
    public static readonly JsonEncodedText Decoded = JsonEncodedText.Encode("decoded");
    public static readonly JsonEncodedText Topics = JsonEncodedText.Encode("topics");
    public static readonly JsonEncodedText DecodeError = JsonEncodedText.Encode("decode_error");
    public static readonly JsonEncodedText Spec = JsonEncodedText.Encode("spec");
    public static readonly JsonEncodedText CreatedAt = JsonEncodedText.Encode("created_at");
}
