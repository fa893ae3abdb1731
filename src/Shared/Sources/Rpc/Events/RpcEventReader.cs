using System.Text;
using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>Reads the events of one reply straight from its UTF-8. A catch-up spends much of its time here.</summary>
internal sealed class RpcEventReader
{
    private readonly Base64Buffer base64 = new();
    private readonly List<RawXdr> topics = [];
    private readonly byte[] lastContractText = new byte[StrKey.BufferSize];
    private int lastContractLength;
    private Hash32 lastContract;

    public bool SawOperationIndex { get; private set; }

    public bool SawPagingToken { get; private set; }

    public List<ChainEvent> ReadAll(ref Utf8JsonReader json)
    {
        var events = new List<ChainEvent>();
        if (json.TokenType == JsonTokenType.Null)
        {
            return events;
        }

        Expect(ref json, JsonTokenType.StartArray, "the events member");
        while (json.Read() && json.TokenType != JsonTokenType.EndArray)
        {
            events.Add(ReadEvent(ref json));
        }

        return events;
    }

    /// <summary>Moves to the value of the next member that is not <c>null</c>.</summary>
    private static bool NextMember(ref Utf8JsonReader json, out ReadOnlySpan<byte> name)
    {
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            name = Text(ref json);
            if (json.Read() && json.TokenType != JsonTokenType.Null)
            {
                return true;
            }
        }

        name = default;
        return false;
    }

    private static ReadOnlySpan<byte> Text(scoped ref Utf8JsonReader json)
    {
        var isText = json.TokenType is JsonTokenType.String or JsonTokenType.PropertyName;
        return isText && !json.ValueIsEscaped ? json.ValueSpan : Encoding.UTF8.GetBytes(json.GetString()!);
    }

    private static void Expect(ref Utf8JsonReader json, JsonTokenType token, string what)
    {
        if (json.TokenType != token)
        {
            throw new FormatException($"{what} is of the wrong JSON type");
        }
    }

    private static EventId ReadId(ReadOnlySpan<byte> text) =>
        EventId.TryParse(text, out var id) ? id : throw new FormatException("an event id or cursor is malformed");

    private static EventType ReadType(ReadOnlySpan<byte> text) =>
        text switch
        {
            _ when text.SequenceEqual("contract"u8) => EventType.Contract,
            _ when text.SequenceEqual("system"u8) => EventType.System,
            _ when text.SequenceEqual("diagnostic"u8) => EventType.Diagnostic,
            _ => throw new FormatException("an event's type is unknown to this release"),
        };

    // The v20 release candidates wrote it as a string.
    private static long? ReadLedger(ref Utf8JsonReader json) =>
        json.TokenType == JsonTokenType.Number ? json.GetInt64() : JsonElement.ParseValue(ref json).AsInteger();

    private static Hash32? ReadTxHash(ReadOnlySpan<byte> hex)
    {
        if (hex.IsEmpty)
        {
            return null;
        }

        return Hash32.TryParseHex(hex, out var hash)
            ? hash
            : throw new FormatException("an event's txHash is malformed");
    }

    private ChainEvent ReadEvent(ref Utf8JsonReader json)
    {
        Expect(ref json, JsonTokenType.StartObject, "an event");
        EventId? id = null;
        EventType? type = null;
        long? ledger = null;
        long? closedAt = null;
        Hash32? contract = null;
        Hash32? txHash = null;
        bool? successful = null;
        RawXdr? value = null;
        topics.Clear();
        while (NextMember(ref json, out var name))
        {
            if (name.SequenceEqual("type"u8))
            {
                type = ReadType(Text(ref json));
            }
            else if (name.SequenceEqual("ledger"u8))
            {
                ledger = ReadLedger(ref json);
            }
            else if (name.SequenceEqual("ledgerClosedAt"u8))
            {
                closedAt = json.GetDateTimeOffset().ToUnixTimeSeconds();
            }
            else if (name.SequenceEqual("contractId"u8))
            {
                contract = ReadContract(Text(ref json));
            }
            else if (name.SequenceEqual("id"u8))
            {
                id = ReadId(Text(ref json));
            }
            else if (name.SequenceEqual("txHash"u8))
            {
                txHash = ReadTxHash(Text(ref json));
            }
            else if (name.SequenceEqual("inSuccessfulContractCall"u8))
            {
                successful = json.GetBoolean();
            }
            else if (name.SequenceEqual("topic"u8))
            {
                ReadTopics(ref json);
            }
            else if (name.SequenceEqual("value"u8))
            {
                value = ReadXdr(ref json);
            }
            else
            {
                SawOperationIndex |= name.SequenceEqual("operationIndex"u8);
                SawPagingToken |= name.SequenceEqual("pagingToken"u8);
                json.Skip();
            }
        }

        if (id is null || type is null || closedAt is null || value is null)
        {
            throw new FormatException("an event lacks its id, type, ledgerClosedAt or value");
        }

        if (ledger is not null && ledger != id.Value.Ledger)
        {
            throw new FormatException($"event {id} claims to be in ledger {ledger}");
        }

        return new ChainEvent
        {
            Id = id.Value,
            Type = type.Value,
            ClosedAt = closedAt.Value,
            Contract = contract,
            TxHash = txHash,
            Successful = successful,
            Topics = [.. topics],
            Value = value.Value,
        };
    }

    private Hash32? ReadContract(ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty)
        {
            return null;
        }

        // Most events have the contract of the one before, which saves the base32 and the checksum.
        if (text.SequenceEqual(lastContractText.AsSpan(0, lastContractLength)))
        {
            return lastContract;
        }

        if (!StrKey.TryParseContract(text, out var contract) && !Hash32.TryParseHex(text, out contract))
        {
            throw new FormatException("an event's contractId is malformed");
        }

        text.CopyTo(lastContractText);
        lastContractLength = text.Length;
        lastContract = contract;
        return contract;
    }

    private void ReadTopics(ref Utf8JsonReader json)
    {
        Expect(ref json, JsonTokenType.StartArray, "an event's topic");
        while (json.Read() && json.TokenType != JsonTokenType.EndArray)
        {
            topics.Add(ReadXdr(ref json));
        }
    }

    private RawXdr ReadXdr(ref Utf8JsonReader json)
    {
        if (json.TokenType == JsonTokenType.Null)
        {
            throw new FormatException("an event's topic is null");
        }

        if (json.TokenType != JsonTokenType.StartObject)
        {
            return base64.Decode(Text(ref json));
        }

        // The v20 release candidates wrapped the value in an object.
        var text = JsonElement.ParseValue(ref json).Member("xdr")?.GetString();
        return base64.Decode(Encoding.UTF8.GetBytes(text ?? throw new FormatException("an event's value has no xdr")));
    }
}
