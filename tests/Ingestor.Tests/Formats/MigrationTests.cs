using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Formats.ReleasedChain;

namespace Ingestor.Tests.Formats;

/// <summary>What becomes of an archive that release 1.0 wrote.</summary>
public class MigrationTests
{
    [Fact]
    public async Task It_gives_the_same_answers_once_its_indexes_are_built_and_its_consumers_go_on()
    {
        await using var world = await World.StartAsync();
        var chain = await ReleasedArchive.LoadAsync(world);
        var before = await Survey.TakeAsync(await UpgradeAsync(world), chain);

        var receiver = await Receiver.StartAsync(world);
        var app = await world.IngestCallsAsync(receiver.Settings(ReleasedArchive.FirstHook));
        await before.AssertSameAsync(app);

        chain.CloseThrough(Frontier + 10);
        await app.SettleAsync(ReleasedArchive.FirstHook);
        await before.AssertSameBelowCursorsAsync(app);
        Answers.AssertEvents(chain.Events.Where(e => e.Ledger > LastDelivered), receiver.Events);
    }

    /// <summary>
    /// Runs the first ticks, which look up the spec again for the ledgers after the gap. They build no index, so the
    /// ledgers that were stored without one stay so.
    /// </summary>
    private static async Task<TestApp> UpgradeAsync(World world)
    {
        var app = await world.IngestCallsAsync(("INDEXES", "none"));
        await SpecWorld.SettleAsync(app);
        return app;
    }
}
