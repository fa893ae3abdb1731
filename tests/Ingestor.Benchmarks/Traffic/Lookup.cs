using System.Text.Json;

namespace Ingestor.Benchmarks.Traffic;

/// <summary>A question, and its first page in each order, gathered as the events go by.</summary>
internal sealed class Lookup(string name, string path, Func<TrueEvent, bool> matches)
{
    public const int PageSize = 20;

    private readonly List<TrueEvent> oldest = [];
    private readonly Queue<TrueEvent> newest = [];

    public static IReadOnlyList<string> Orders { get; } = ["desc", "asc"];

    public string Name => name;

    public int Matches { get; private set; }

    public static Lookup All() => new("All events", "v1/events?", _ => true);

    public static Lookup ByContract(string name, string contract) =>
        new(name, $"v1/events/contract/{contract}?", e => e.ContractId == contract);

    public static Lookup ByName(string name, string eventName) =>
        new(name, $"v1/events?name={eventName}&", e => e.Name == eventName);

    /// <summary>The workloads have addresses only in topics.</summary>
    public static Lookup ByAddress(string name, string address) =>
        new(name, $"v1/events?address={address}&", e => e.Event.Topics.Any(topic => topic.Addresses.Contains(address)));

    public static Lookup ByTransaction(string name, string hash) =>
        new(name, $"v1/events/tx/{hash}?", e => e.TxHash == hash);

    public void Note(TrueEvent next)
    {
        if (!matches(next))
        {
            return;
        }

        Matches++;
        newest.Enqueue(next);
        if (Matches <= PageSize)
        {
            oldest.Add(next);
        }
        else
        {
            newest.Dequeue();
        }
    }

    /// <summary>Asks for the first page, which must be the true one.</summary>
    public async Task AskAsync(App app, string order)
    {
        var url = $"{path}limit={PageSize}&order={order}";
        var page = await app.GetAsync(url);
        var expected = (order == "asc" ? oldest : newest.Reverse()).Select(e => e.Id);
        Bench.Require(IdsOf(page).SequenceEqual(expected), $"{url} gave other events");
        Bench.Require(page.GetProperty("complete").GetBoolean(), $"{url} was not complete");
    }

    private static IEnumerable<string?> IdsOf(JsonElement page) =>
        page.GetProperty("data").EnumerateArray().Select(e => e.GetProperty("id").GetString());
}
