using System.Buffers;
using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Rpc.Events;

/// <summary>
/// Reads the result of <c>getEvents</c> in every shape since the v20 release candidates, straight from its UTF-8.
/// </summary>
internal sealed class EventPageReader
{
    // Topics and values share slabs, which stay below the large object heap.
    private const int SlabBytes = 64 << 10;

    private readonly List<RawXdr> topics = [];
    private readonly byte[] lastContractText = new byte[StrKey.BufferSize];
    private int lastContractLength;
    private Hash32 lastContract;
    private Memory<byte> slab;
    private bool sawOperationIndex,
        sawPagingToken;

    private EventPageReader() { }

    public static EventPage Read(ref Utf8JsonReader json) => new EventPageReader().ReadPage(ref json);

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

    private static ReadOnlySpan<byte> Text(scoped ref Utf8JsonReader json) =>
        json.TokenType is JsonTokenType.String or JsonTokenType.PropertyName && !json.ValueIsEscaped
            ? json.ValueSpan
            : Encoding.UTF8.GetBytes(json.GetString()!);

    private static EventId Id(ref Utf8JsonReader json) =>
        EventId.TryParse(Text(ref json), out var id)
            ? id
            : throw new FormatException("an event id or cursor is malformed");

    private static void Expect(ref Utf8JsonReader json, JsonTokenType token, string what)
    {
        if (json.TokenType != token)
        {
            throw new FormatException($"{what} is of the wrong JSON type");
        }
    }

    private EventPage ReadPage(ref Utf8JsonReader json)
    {
        List<ChainEvent>? events = null;
        var members = new Dictionary<string, JsonElement>();
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            var name = json.GetString()!;
            json.Read();
            if (name == "events")
            {
                events = json.TokenType == JsonTokenType.Null ? [] : ReadEvents(ref json);
            }
            else
            {
                members[name] = JsonElement.ParseValue(ref json);
            }
        }

        var latest = members.GetValueOrDefault("latestLedger").AsLedger();
        var oldest = members.GetValueOrDefault("oldestLedger").AsLedger();
        EventId? cursor = members.GetValueOrDefault("cursor").ToString() is { Length: > 0 } text
            ? EventId.TryParse(text, out var id)
                ? id
                : throw new FormatException("its cursor is malformed")
            : null;

        // Another archive answers as v23 does, and says so when the ids that it stored are older.
        IdScheme? scheme =
            members.GetValueOrDefault("idScheme").ToString() == "v22" ? IdScheme.V22
            : oldest is not null || sawOperationIndex ? IdScheme.V23
            : sawPagingToken ? IdScheme.V22
            : null;
        return new(
            events ?? throw new FormatException("it has no events member"),
            cursor,
            latest ?? throw new FormatException("it has no latestLedger"),
            oldest,
            NodeWindow.KnownTimes(
                (oldest, members.GetValueOrDefault("oldestLedgerCloseTime").AsInteger()),
                (latest, members.GetValueOrDefault("latestLedgerCloseTime").AsInteger())
            ),
            scheme
        );
    }

    private List<ChainEvent> ReadEvents(ref Utf8JsonReader json)
    {
        Expect(ref json, JsonTokenType.StartArray, "the events member");
        var events = new List<ChainEvent>();
        while (json.Read() && json.TokenType != JsonTokenType.EndArray)
        {
            events.Add(ReadEvent(ref json));
        }

        return events;
    }

    private ChainEvent ReadEvent(ref Utf8JsonReader json)
    {
        Expect(ref json, JsonTokenType.StartObject, "an event");
        EventId? id = null;
        EventType? type = null;
        long? closedAt = null,
            ledger = null;
        Hash32? contract = null,
            txHash = null;
        bool? successful = null;
        RawXdr? value = null;
        topics.Clear();
        while (NextMember(ref json, out var name))
        {
            if (name.SequenceEqual("type"u8))
            {
                type =
                    json.ValueTextEquals("contract"u8) ? EventType.Contract
                    : json.ValueTextEquals("system"u8) ? EventType.System
                    : json.ValueTextEquals("diagnostic"u8) ? EventType.Diagnostic
                    : throw new FormatException("an event's type is unknown to this release");
            }
            else if (name.SequenceEqual("ledger"u8))
            {
                ledger =
                    json.TokenType == JsonTokenType.Number
                        ? json.GetInt64()
                        : JsonElement.ParseValue(ref json).AsInteger();
            }
            else if (name.SequenceEqual("ledgerClosedAt"u8))
            {
                closedAt = json.GetDateTimeOffset().ToUnixTimeSeconds();
            }
            else if (name.SequenceEqual("contractId"u8))
            {
                contract = Contract(Text(ref json));
            }
            else if (name.SequenceEqual("id"u8))
            {
                id = Id(ref json);
            }
            else if (name.SequenceEqual("txHash"u8))
            {
                var hex = Text(ref json);
                txHash =
                    hex.IsEmpty ? null
                    : Hash32.TryParseHex(hex, out var hash) ? hash
                    : throw new FormatException("an event's txHash is malformed");
            }
            else if (name.SequenceEqual("inSuccessfulContractCall"u8))
            {
                successful = json.GetBoolean();
            }
            else if (name.SequenceEqual("topic"u8))
            {
                Expect(ref json, JsonTokenType.StartArray, "an event's topic");
                while (json.Read() && json.TokenType != JsonTokenType.EndArray)
                {
                    topics.Add(Xdr(ref json));
                }
            }
            else if (name.SequenceEqual("value"u8))
            {
                value = Xdr(ref json);
            }
            else
            {
                sawOperationIndex |= name.SequenceEqual("operationIndex"u8);
                sawPagingToken |= name.SequenceEqual("pagingToken"u8);
                json.Skip();
            }
        }

        if (id is null || type is null || closedAt is null || value is null)
        {
            throw new FormatException("an event lacks its id, type, ledgerClosedAt or value");
        }

        return ledger is not null && ledger != id.Value.Ledger
            ? throw new FormatException($"event {id} claims to be in ledger {ledger}")
            : new ChainEvent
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

    // Most events have the contract of the one before, which saves the base32 and the checksum.
    private Hash32? Contract(ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty)
        {
            return null;
        }

        if (!text.SequenceEqual(lastContractText.AsSpan(0, lastContractLength)))
        {
            if (!StrKey.TryParseContract(text, out lastContract) && !Hash32.TryParseHex(text, out lastContract))
            {
                throw new FormatException("an event's contractId is malformed");
            }

            text.CopyTo(lastContractText);
            lastContractLength = text.Length;
        }

        return lastContract;
    }

    private RawXdr Xdr(ref Utf8JsonReader json)
    {
        var text =
            json.TokenType == JsonTokenType.StartObject
                ? Encoding.UTF8.GetBytes(
                    JsonElement.ParseValue(ref json).Member("xdr")?.GetString()
                        ?? throw new FormatException("an event's value has no xdr")
                )
            : json.TokenType == JsonTokenType.Null ? throw new FormatException("an event's topic is null")
            : Text(ref json);
        var room = Base64.GetMaxDecodedFromUtf8Length(text.Length);
        if (room > slab.Length)
        {
            slab = GC.AllocateUninitializedArray<byte>(Math.Max(room, SlabBytes));
        }

        if (
            Base64.DecodeFromUtf8(text, slab.Span, out _, out var length) != OperationStatus.Done
            || !IsCanonical(text, slab.Span[..length])
        )
        {
            return new RawXdr(text.ToArray(), isText: true);
        }

        var xdr = slab[..length];
        slab = slab[length..];
        return new RawXdr(xdr);

        // The decoder lets blanks and stray bits in the last digit pass, and those would not come back.
        static bool IsCanonical(ReadOnlySpan<byte> text, ReadOnlySpan<byte> bytes)
        {
            Span<byte> tail = stackalloc byte[4];
            Base64.EncodeToUtf8(bytes[^(bytes.Length % 3)..], tail, out _, out var written);
            return text.Length == Base64.GetMaxEncodedToUtf8Length(bytes.Length) && text.EndsWith(tail[..written]);
        }
    }
}
