using Ingestor.Tests.Support;

namespace Ingestor.Tests.Sealing.Races;

/// <summary>What a sealed archive comes to once it is left in peace, whatever it has been through.</summary>
internal static class Settled
{
    /// <summary>Every event is sealed once, no row is left, and every blob is one that the archive counts.</summary>
    public static async Task AssertTidyAsync(this World world, ApiClient app)
    {
        await app.SealAsync();
        await world.SweepAsync(app);
        world.Clock.Skip(TimeSpan.FromHours(2));
        var status = await app.TickAsync();
        Assert.Null(status.Advice());
        Assert.Equal(status.Number("total_events"), status.SealedEvents());
        Assert.Empty(await world.StreamRowsAsync());
        Assert.Equal(status["storage"]!.Number("sealed_bytes"), (await world.Blobs.SizesAsync()).Values.Sum());
    }

    /// <summary>An instance that has read nothing yet serves the whole chain, before the tidying and after it.</summary>
    public static async Task AssertWholeAsync(this World world)
    {
        const string All = "v1/events?order=asc&limit=1000&decode=none";
        var app = await world.StartAppAsync(("CONTRACT_IDS", $"{World.A},{World.B}"));
        var events = world.Chain.Events();
        Answers.AssertEvents(events, await app.WalkAsync(All));
        Assert.Equal(events.Of(World.B).Ids(), await app.IdsAsync($"contract_id={World.B}"));
        Assert.Equal(events.Count, (await app.StatusAsync()).Number("total_events"));
        await world.AssertTidyAsync(app);
        Answers.AssertEvents(events, await app.WalkAsync(All));
    }

    public static void AssertNoWarning(this TestApp app) =>
        Assert.DoesNotContain(app.Logs, line =>
            !line.StartsWith("Information", StringComparison.Ordinal)
            && line.Contains("seal", StringComparison.OrdinalIgnoreCase)
        );
}
