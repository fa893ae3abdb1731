using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

public class TimeBoundTests
{
    [Theory]
    [InlineData("from_time", 45u, "live", 8)]
    [InlineData("to_time", 15u, "finished", 6)]
    public async Task A_gap_outside_the_filters_times_holds_no_handler_up_and_is_told_to_no_receiver(
        string bound,
        uint ledger,
        string state,
        int count
    )
    {
        await using var world = await StartAsync();
        await (await world.IngestWithGapAsync()).DisposeAsync();
        var filter = $"{bound}={world.Chain.Events().First(e => e.Ledger == ledger).ClosedAt.ToUnixTimeSeconds()}";
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartHandlerAsync(
            Scripted.CountAsync,
            filter,
            settings: receiver.Settings("hook", filter: filter)
        );
        await app.CatchUpAsync();

        foreach (var name in new[] { "mine", "hook" })
        {
            var status = await app.UntilAsync(name, status => status.Text("state") is not ("starting" or "syncing"));
            Assert.Equal((state, ""), (status.Text("state"), status.Ranges("passed_gaps")));
        }

        AssertJson($$"""{"count": {{count}}}""", await app.StateAsync());
        Assert.Equal(count, receiver.Events.Count);
    }
}
