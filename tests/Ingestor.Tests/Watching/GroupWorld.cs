using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Watching;

/// <summary>Factories and their children on the simulated network, and short ways to ask about groups.</summary>
internal static class GroupWorld
{
    public static SimFactory Factory { get; } = new(Addresses.Contract("factory"));

    public static string Child(int number) => Addresses.Contract($"child {number}");

    public static string[] Children(int count) => [.. Enumerable.Range(0, count).Select(Child)];

    /// <summary>The settings of a group, as the manual's recipe for its first factory's protocol has them.</summary>
    public static (string, string?)[] Following(string group, params SimFactory[] factories)
    {
        var lines = File.ReadLines(Repository.PathTo("docs", "protocols.md"));
        var recipe = lines.Single(line => line.StartsWith($"| {factories[0].Protocol} |", StringComparison.Ordinal));
        var cells = recipe.Split('|', StringSplitOptions.TrimEntries);
        return
        [
            ($"FACTORIES__{group}__CONTRACT_IDS", string.Join(',', factories.Select(factory => factory.Id))),
            ($"FACTORIES__{group}__TOPICS", cells[2].Trim('`')),
            ($"FACTORIES__{group}__CHILD", cells[3].Trim('`')),
        ];
    }

    /// <summary>The group <c>dex</c> of <see cref="Factory"/>, and more settings.</summary>
    public static (string, string?)[] Dex(params (string, string?)[] more) => [.. Following("dex", Factory), .. more];

    public static uint Swap(this World world, params string[] contracts) =>
        world.Chain.Close(contracts.Select(contract => SimEvent.Named(contract, "swap", Val.U32(world.Chain.Latest))));

    public static JsonNode Group(this JsonNode status, string name = "dex") =>
        status.Items("groups").Single(group => group.Text("name") == name);

    public static async Task<string> GapsAsync(this ApiClient app, string filters = "group=dex")
    {
        var page = await app.GetAsync($"v1/events?{filters}");
        Assert.Equal(page.Items("gaps").Count == 0, page.Flag("complete"));
        return page.Gaps();
    }

    /// <summary>A group's events are exactly those of these contracts, and it says that it is complete.</summary>
    public static async Task AssertGroupAsync(this World world, ApiClient app, string[] contracts, string group = "dex")
    {
        var served = await app.WalkAsync($"v1/events?group={group}&order=asc&limit=1000");
        Answers.AssertEvents(world.Chain.Events().Of(contracts), served);
        Assert.Equal("", await app.GapsAsync($"group={group}"));
        Assert.True((await app.StatusAsync()).Group(group).Flag("complete"));
    }

    public static async Task<JsonNode> WatchAsync(
        this ApiClient app,
        string contract,
        object? body = null,
        HttpStatusCode status = HttpStatusCode.OK
    ) => await ApiClient.ReadAsync(await app.SendAsync(HttpMethod.Put, $"v1/admin/watch/{contract}", body), status);

    public static async Task<JsonNode> UnwatchAsync(
        this ApiClient app,
        string contract,
        HttpStatusCode status = HttpStatusCode.OK
    ) => await ApiClient.ReadAsync(await app.SendAsync(HttpMethod.Delete, $"v1/admin/watch/{contract}"), status);
}
