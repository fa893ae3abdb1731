using System.Text.Json.Nodes;
using Ingestor.Simulation;

namespace Ingestor.Tests.Support;

/// <summary>Short ways to read answers, and to compare them with the truth.</summary>
internal static class Answers
{
    public static string? Text(this JsonNode json, string member) => (string?)json[member];

    public static long Number(this JsonNode json, string member) => (long)json[member]!;

    public static bool Flag(this JsonNode json, string member) => (bool)json[member]!;

    public static List<JsonNode> Items(this JsonNode json, string member) =>
        [.. json[member]!.AsArray().Select(item => item!)];

    /// <summary>A list of ranges as text, such as <c>101-199, 250-260</c>.</summary>
    public static string Ranges(this JsonNode json, string member) =>
        string.Join(", ", json.Items(member).Select(range => $"{range["from"]}-{range["to"]}"));

    /// <summary>A page's gaps with their reasons, such as <c>21-39 unavailable, 61-100 future</c>.</summary>
    public static string Gaps(this JsonNode page) =>
        string.Join(", ", page.Items("gaps").Select(gap => $"{gap["from"]}-{gap["to"]} {gap["reason"]}"));

    public static List<string> Ids(this IEnumerable<JsonNode> events) => [.. events.Select(e => e.Text("id")!)];

    public static List<string> Ids(this IEnumerable<TrueEvent> events) => [.. events.Select(e => e.Id)];

    public static IEnumerable<TrueEvent> Of(this IEnumerable<TrueEvent> events, params string[] contracts) =>
        events.Where(e => contracts.Contains(e.ContractId));

    /// <summary>The cursor after all of a ledger.</summary>
    public static string EndOf(uint ledger) => $"{((ledger + 1L) << 32) - 1:D19}-4294967295";

    public static void AssertJson(string expected, JsonNode? actual) =>
        Assert.True(
            JsonNode.DeepEquals(JsonNode.Parse(expected), actual),
            $"Expected {expected}\nbut got {actual?.ToJsonString()}"
        );

    /// <summary>The same events in the same order, byte for byte.</summary>
    public static void AssertEvents(IEnumerable<TrueEvent> expected, IEnumerable<JsonNode> actual) =>
        Assert.Equal(
            expected
                .Select(e =>
                    $"{e.Id} {e.ContractId} {e.Type} {e.ClosedAt.UtcDateTime:s}Z {string.Join(',', e.Topics)} {e.Value}"
                )
                .ToList(),
            actual
                .Select(e =>
                    $"{e["id"]} {e["contract_id"]} {e["event_type"]} {e["timestamp"]} {string.Join(',', e["event_data"]!.Items("topic"))} {e["event_data"]!["value"]}"
                )
                .ToList()
        );

    /// <summary>
    /// Waits for something that happens in the background. The time-out only ends a test that has already failed.
    /// </summary>
    public static async Task EventuallyAsync(Func<Task<bool>> condition, string what)
    {
        for (var deadline = DateTime.UtcNow.AddMinutes(2); !await condition(); await Task.Delay(50))
        {
            Assert.True(DateTime.UtcNow < deadline, $"Still waiting until {what}.");
        }
    }
}
