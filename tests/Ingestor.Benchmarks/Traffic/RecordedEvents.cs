using System.Globalization;
using System.Text.Json;

namespace Ingestor.Benchmarks.Traffic;

/// <summary>The events of nine consecutive ledgers of mainnet, from recordings beside the checkout.</summary>
internal static class RecordedEvents
{
    private const uint FirstLedger = 63_092_982;
    private const int Ledgers = 9;

    public static List<TrueEvent> Read() =>
        [.. Files("events.jsonl").SelectMany(File.ReadLines).Select(line => Parse(JsonElement.Parse(line)))];

    /// <exception cref="SkipException">The recordings are not there.</exception>
    public static IEnumerable<string> Files(string extension)
    {
        var folder = Path.Combine(Checkout.Root, "..", "shared", "recorded", "ledgers");
        if (!Directory.Exists(folder))
        {
            throw new SkipException("The recorded ledgers (../shared/recorded/ledgers) are not beside this checkout.");
        }

        return Enumerable
            .Range(0, Ledgers)
            .Select(index => Path.Combine(folder, $"pubnet-{FirstLedger + index}.{extension}"));
    }

    /// <summary>Puts events of consecutive ledgers on a chain with their close times.</summary>
    public static History AsHistory(List<TrueEvent> events)
    {
        var chain = new SimChain(firstLedger: events[0].Ledger, start: events[0].ClosedAt);
        foreach (var next in events.DistinctBy(e => e.Ledger).Skip(1))
        {
            chain.SetPace(next.ClosedAt - chain.CloseTime(chain.Latest));
            chain.CloseEmpty();
        }

        return new(chain, new EventTape(events), lookups: []);
    }

    private static TrueEvent Parse(JsonElement json)
    {
        var topics = json.GetProperty("topic").EnumerateArray().Select(Raw).ToList();
        var emitted = new SimEvent(json.GetProperty("contractId").GetString(), topics, Raw(json.GetProperty("value")))
        {
            Type = json.GetProperty("type").GetString()!,
        };
        var id = json.GetProperty("id").GetString()!;
        var parsed = new TrueEvent(
            json.GetProperty("ledger").GetUInt32(),
            json.GetProperty("transactionIndex").GetInt32(),
            json.GetProperty("operationIndex").GetInt32(),
            uint.Parse(id.Split('-')[1], CultureInfo.InvariantCulture),
            json.GetProperty("ledgerClosedAt").GetDateTimeOffset(),
            json.GetProperty("txHash").GetString()!,
            json.GetProperty("inSuccessfulContractCall").GetBoolean(),
            emitted
        );
        Bench.Require(parsed.Id == id, $"the recorded event {id} would be served as {parsed.Id}");
        return parsed;
    }

    private static Val Raw(JsonElement base64) => Val.Raw(base64.GetBytesFromBase64());
}
