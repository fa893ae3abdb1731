using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc.Events;

/// <summary>Reads the result of <c>getEvents</c> in every shape since the v20 release candidates.</summary>
internal static class EventPageReader
{
    public static EventPage Read(ref Utf8JsonReader json, ReplyTimes replyTimes)
    {
        var reader = new RpcEventReader();
        List<ChainEvent>? events = null;
        var members = new Dictionary<string, JsonElement>();
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            var name = json.GetString()!;
            json.Read();
            if (name == "events")
            {
                events = reader.ReadAll(ref json);
            }
            else
            {
                members[name] = JsonElement.ParseValue(ref json);
            }
        }

        var latest = members.GetValueOrDefault("latestLedger").AsLedger();
        var oldest = members.GetValueOrDefault("oldestLedger").AsLedger();
        var times = replyTimes.Known(
            (oldest, members.GetValueOrDefault("oldestLedgerCloseTime").AsInteger()),
            (latest, members.GetValueOrDefault("latestLedgerCloseTime").AsInteger())
        );
        if (events is null)
        {
            throw new FormatException("it has no events member");
        }

        var mistimed = replyTimes.Doubtful(events, times);
        return new(
            events,
            reader.Unreadable,
            mistimed,
            ReadCursor(members.GetValueOrDefault("cursor").ToString()),
            latest ?? throw new FormatException("it has no latestLedger"),
            oldest,
            times,
            SchemeOf(members, reader)
        );
    }

    private static EventId? ReadCursor(string text)
    {
        if (text.Length == 0)
        {
            return null;
        }

        return EventId.TryParse(text, out var cursor) ? cursor : throw new FormatException("its cursor is malformed");
    }

    /// <summary>No member names the id scheme, but those that came and went with v23 give it away.</summary>
    private static IdScheme? SchemeOf(Dictionary<string, JsonElement> members, RpcEventReader reader)
    {
        // Another archive answers as v23 does, and says so when the ids that it stored are older.
        if (members.GetValueOrDefault("idScheme").ToString() == "v22")
        {
            return IdScheme.V22;
        }

        if (members.GetValueOrDefault("oldestLedger").AsLedger() is not null || reader.SawOperationIndex)
        {
            return IdScheme.V23;
        }

        return reader.SawPagingToken ? IdScheme.V22 : null;
    }
}
