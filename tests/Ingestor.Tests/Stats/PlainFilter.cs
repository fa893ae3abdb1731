using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Stats;

/// <summary>A filter, as a query string and by brute force over an event in the plain form.</summary>
internal sealed record PlainFilter(string Query, Func<JsonNode, bool> Matches)
{
    public static PlainFilter Member(string member, params string[] values) =>
        new($"{member}={string.Join(',', values)}", e => values.Contains(e[member]?.ToString()));

    public static PlainFilter Event(string word) =>
        new($"event={word}", e =>
            new[] { e["spec"]?["event"], Find(e, "topics[0]"), Find(e, "topics[1]") }.Any(text =>
                word.Equals(text?.ToString(), StringComparison.OrdinalIgnoreCase)
            )
        );

    public static PlainFilter Where(string path, string comparison, object value) =>
        new($"where={Uri.EscapeDataString($"{path}{comparison}{value}")}", e =>
        {
            var part = Find(e, path);
            var order = value is BigInteger limit ? IntegerOf(part)?.CompareTo(limit) : null;
            return comparison switch
            {
                "=" => part?.ToString() == value.ToString(),
                "!=" => part is not null && part.ToString() != value.ToString(),
                "<" => order < 0,
                "<=" => order <= 0,
                ">" => order > 0,
                _ => order >= 0,
            };
        });

    public static PlainFilter Ledgers(long from, long to) =>
        new($"from_ledger={from}&to_ledger={to}", e => e.Number("ledger") >= from && e.Number("ledger") <= to);

    public static PlainFilter Times(long from, long to) =>
        new($"from_time={from}&to_time={to}", e =>
            TimeOf(e).ToUnixTimeSeconds() is var time && time >= from && time <= to
        );

    public static DateTimeOffset TimeOf(JsonNode e) =>
        DateTimeOffset.Parse(e.Text("timestamp")!, CultureInfo.InvariantCulture);

    public static BigInteger? IntegerOf(JsonNode? part) =>
        BigInteger.TryParse(part?.ToString(), out var number) ? number : null;

    public static JsonNode? Find(JsonNode e, string path)
    {
        var steps = path.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
        var part = steps[0] switch
        {
            "value" or "topics" => e["decoded"],
            "fields" => e["spec"],
            _ => e["spec"]?["fields"],
        };
        foreach (var step in steps)
        {
            part = part switch
            {
                JsonArray items when int.TryParse(step, out var index) => items.ElementAtOrDefault(index),
                JsonObject members => members[step],
                _ => null,
            };
        }

        var isAmount = steps is ["amount"] or ["fields", "amount"];
        return part is null && isAmount && MovesTokens(e) ? Find(e, "value") : part;
    }

    /// <summary>Whether it has the shape of a token's event with a bare amount, whatever a spec calls that.</summary>
    private static bool MovesTokens(JsonNode e)
    {
        const byte I128 = 10;
        const byte Symbol = 15;
        const byte Address = 18;

        byte[]? leading = e.Text("name") switch
        {
            "transfer" => [Symbol, Address, Address],
            "mint" or "burn" or "clawback" => [Symbol, Address],
            _ => null,
        };
        return leading is not null
            && e.Text("event_type") == "contract"
            && e.Text("contract_id") is not null
            && e["successful"]?.ToString() != "false"
            && e["event_data"]!.Items("topic").Take(leading.Length).Select(KindOf).SequenceEqual(leading)
            && KindOf(e["event_data"]!["value"]!) == I128;

        static byte KindOf(JsonNode xdr) => Convert.FromBase64String((string)xdr!)[3];
    }
}
