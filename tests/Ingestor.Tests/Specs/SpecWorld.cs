using Ingestor.Simulation;
using Ingestor.Specs;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Specs;

/// <summary>Contracts whose one event is named after the Wasm that they run.</summary>
internal static class SpecWorld
{
    public const string Method = "getLedgerEntries";

    public static Executable Wasm(string eventName) =>
        Executable.FromSpec(new SpecBuilder().Event(eventName, ["tick"], [], [("count", SpecType.U32)]));

    public static SimEvent Tick(string contract) => SimEvent.Named(contract, "tick", Val.U32(7));

    public static Task SettleAsync(TestApp app) => app.Services.GetRequiredService<SpecFollower>().SettledAsync();

    /// <summary>The names of all events, oldest first, with a dash for one that has none.</summary>
    public static async Task<string> NamesAsync(ApiClient app) =>
        string.Join(
            ' ',
            (await app.WalkAsync("v1/events?order=asc&limit=1000")).Select(e => e["spec"]?.Text("event") ?? "-")
        );

    /// <summary>Lets one instance ingest and fetch specs, and then reads from another.</summary>
    public static async Task AssertNamesAsync(TestApp ingesting, ApiClient reading, string names)
    {
        await ingesting.CatchUpAsync();
        await SettleAsync(ingesting);
        Assert.Equal(names, await NamesAsync(reading));
    }
}
