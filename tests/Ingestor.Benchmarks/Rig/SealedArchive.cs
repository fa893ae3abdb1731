namespace Ingestor.Benchmarks.Rig;

/// <summary>An archive that one process, with default settings, caught up and then sealed and merged.</summary>
/// <param name="PeakMegabytes">That process's, by the end of merging.</param>
internal sealed record SealedArchive(Site Site, History History, CatchUpRun CatchUp, double PeakMegabytes)
{
    public static async Task<SealedArchive> FillAsync(Bench bench, History history)
    {
        var site = await bench.NewSiteAsync(history);
        try
        {
            await using var app = await site.StartAsync();
            var catchUp = await site.CatchUpAsync(app, history.Events);
            await app.SealAllAsync();
            return new(site, history, catchUp, app.PeakMegabytes);
        }
        catch
        {
            await site.DisposeAsync();
            throw;
        }
    }
}
