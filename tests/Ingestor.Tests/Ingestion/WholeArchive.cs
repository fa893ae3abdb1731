using Ingestor.Tests.Support;

namespace Ingestor.Tests.Ingestion;

internal static class WholeArchive
{
    /// <summary>The archive has every event of the chain, counts them right, and says that it is complete.</summary>
    public static async Task AssertWholeAsync(this World world, TestApp app)
    {
        Answers.AssertEvents(world.Chain.Events(), await app.WalkAsync("v1/events?order=asc&limit=1000"));
        var page = await app.GetAsync("v1/events?limit=1");
        Assert.Equal((true, world.Chain.Events().Count), (page.Flag("complete"), page.Number("total")));
    }
}
