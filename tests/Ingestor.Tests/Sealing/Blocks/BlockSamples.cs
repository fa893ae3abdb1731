using System.Buffers;
using System.Text.Json;
using Ingestor.Archive.Segments.Blocks;
using Ingestor.Archive.Streams;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Sealing.Blocks;

internal static class BlockSamples
{
    public const long Now = 1_800_000_000;

    public static byte[] Pack(this BlockWriter writer, ChainEvent[] events, List<TermCount>? terms = null)
    {
        var output = new ArrayBufferWriter<byte>();
        writer.Write(events, Now, output, terms ?? []);
        return output.WrittenSpan.ToArray();
    }

    public static List<ChainEvent> EventsOf(
        this Block block,
        StreamId stream,
        LedgerRange range,
        IdScheme? scheme = null
    )
    {
        var events = new List<ChainEvent>();
        block.AddEvents(stream, range, _ => scheme, events);
        return events;
    }

    /// <summary>The streams that rows would put the event in.</summary>
    public static HashSet<StreamId> StreamsOf(ChainEvent e)
    {
        var streams = new List<StreamId>();
        new Membership().AddStreams(e, StreamKinds.Base | StreamKinds.Indexes, streams);
        return [.. streams];
    }

    /// <summary>All that is stored of an event.</summary>
    public static string Describe(ChainEvent e)
    {
        var xdrs = e.Topics.Append(e.Value).Select(xdr => $"{xdr.IsText}:{Convert.ToBase64String(xdr.Stored.Span)}");
        var storedAt = e.StoredAt == 0 ? Now : e.StoredAt;
        return $"{e.Id} {e.Type} {e.Successful} {e.ClosedAt} {storedAt} {e.Contract} {e.TxHash} {string.Join(',', xdrs)}";
    }

    /// <summary>The events of nine consecutive mainnet ledgers.</summary>
    public static ChainEvent[] Recorded() =>
        [
            .. Enumerable
                .Range(63_092_982, 9)
                .SelectMany(ledger => File.ReadLines(Repository.Recorded("ledgers", $"pubnet-{ledger}.events.jsonl")))
                .Select(line => ParseEvent(JsonElement.Parse(line))),
        ];

    private static ChainEvent ParseEvent(JsonElement json)
    {
        Assert.True(EventId.TryParse(json.GetProperty("id").GetString(), out var id));
        Assert.True(Hash32.TryParseHex(json.GetProperty("txHash").GetString(), out var hash));
        Assert.True(StrKey.TryParseContract(json.GetProperty("contractId").GetString(), out var contract));
        return new ChainEvent
        {
            Id = id,
            Type = Enum.Parse<EventType>(json.GetProperty("type").GetString()!, ignoreCase: true),
            ClosedAt = json.GetProperty("ledgerClosedAt").GetDateTimeOffset().ToUnixTimeSeconds(),
            Successful = json.GetProperty("inSuccessfulContractCall").GetBoolean(),
            Contract = contract,
            TxHash = hash,
            Topics = [.. json.GetProperty("topic").EnumerateArray().Select(t => new RawXdr(t.GetBytesFromBase64()))],
            Value = new RawXdr(json.GetProperty("value").GetBytesFromBase64()),
        };
    }
}
