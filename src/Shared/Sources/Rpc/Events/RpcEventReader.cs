using System.Runtime.InteropServices;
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

    /// <summary>The events that it had to leave out. One of them must not stop all ingestion.</summary>
    public List<UnreadableEvent> Unreadable { get; } = [];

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
            var eventStart = json;
            try
            {
                events.Add(ReadEvent(ref json));
            }
            catch (Exception wrong) when (wrong is FormatException or InvalidOperationException)
            {
                json = eventStart;
                var cause = wrong is BadEventException ? wrong.Message : "one of its members is of the wrong type";
                Unreadable.Add(Describe(JsonElement.ParseValue(ref json), events.Count, cause));
            }
        }

        return events;
    }

    /// <summary>An id counts only if the event's own ledger does not contradict it.</summary>
    private static UnreadableEvent Describe(JsonElement bad, int place, string cause)
    {
        var ledger = bad.Member("ledger")?.AsLedger();
        var hasId = EventId.TryParse(Raw("id"), out var id) && (ledger is null || ledger == id.Ledger);
        var hasContract = StrKey.TryParseContract(Raw("contractId"), out var contract);
        return new(place, hasId ? id : null, hasContract ? contract : null, cause);

        ReadOnlySpan<byte> Raw(string member) =>
            bad.Member(member) is { } value ? JsonMarshal.GetRawUtf8Value(value).Trim((byte)'"') : [];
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
            throw new BadEventException($"{what} is of the wrong JSON type");
        }
    }

    private static EventId ReadId(ReadOnlySpan<byte> text) =>
        EventId.TryParse(text, out var id) ? id : throw new BadEventException("its id is malformed");

    private static EventType ReadType(ReadOnlySpan<byte> text) =>
        text switch
        {
            _ when text.SequenceEqual("contract"u8) => EventType.Contract,
            _ when text.SequenceEqual("system"u8) => EventType.System,
            _ when text.SequenceEqual("diagnostic"u8) => EventType.Diagnostic,
            _ => throw new BadEventException("its type is unknown to this release"),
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

        return Hash32.TryParseHex(hex, out var hash) ? hash : throw new BadEventException("its txHash is malformed");
    }

    private ChainEvent ReadEvent(ref Utf8JsonReader json)
    {
        Expect(ref json, JsonTokenType.StartObject, "it");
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
            throw new BadEventException("it lacks its id, type, ledgerClosedAt or value");
        }

        if (ledger is not null && ledger != id.Value.Ledger)
        {
            throw new BadEventException(
                $"its id is in ledger {id.Value.Ledger}, and it claims to be in ledger {ledger}"
            );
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
            throw new BadEventException("its contractId is malformed");
        }

        text.CopyTo(lastContractText);
        lastContractLength = text.Length;
        lastContract = contract;
        return contract;
    }

    private void ReadTopics(ref Utf8JsonReader json)
    {
        Expect(ref json, JsonTokenType.StartArray, "its topic");
        while (json.Read() && json.TokenType != JsonTokenType.EndArray)
        {
            topics.Add(ReadXdr(ref json));
        }
    }

    private RawXdr ReadXdr(ref Utf8JsonReader json)
    {
        if (json.TokenType == JsonTokenType.Null)
        {
            throw new BadEventException("its topic is null");
        }

        if (json.TokenType != JsonTokenType.StartObject)
        {
            return base64.Decode(Text(ref json));
        }

        // The v20 release candidates wrapped the value in an object.
        var text = JsonElement.ParseValue(ref json).Member("xdr")?.GetString();
        return base64.Decode(Encoding.UTF8.GetBytes(text ?? throw new BadEventException("its value has no xdr")));
    }

    /// <summary>Its message quotes nothing of the reply but numbers.</summary>
    private sealed class BadEventException(string message) : FormatException(message);
}
