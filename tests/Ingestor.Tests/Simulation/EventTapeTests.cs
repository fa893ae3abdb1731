using Ingestor.Simulation;

namespace Ingestor.Tests.Simulation;

public sealed class EventTapeTests
{
    [Fact]
    public async Task A_node_answers_from_a_tape_as_it_does_from_its_chain()
    {
        var chain = new SimChain(firstLedger: 5);
        var workload = Workloads.Mainnet(chain);
        workload.Close(2);
        chain.CloseEmpty(10_000);
        workload.Close(2);
        var events = chain.Events();
        using var tape = new EventTape(events);
        await using var usual = await SimNode.StartAsync(chain);
        await using var taped = await SimNode.StartAsync(chain);
        taped.Tape = tape;
        usual.Lag = 1;
        taped.Lag = 1;

        object[] requests =
        [
            new { startLedger = 5 },
            new { startLedger = 5, pagination = new { limit = 2000 } },
            new { startLedger = 5, pagination = new { limit = 10_000 } },
            new
            {
                startLedger = 6,
                endLedger = 7,
                pagination = new { limit = 10_000 },
            },
            new { startLedger = 8, endLedger = 100 },
            new { startLedger = 9000, pagination = new { limit = 10_000 } },
            new { pagination = new { cursor = events[998].Id, limit = 3 } },
            new { pagination = new { cursor = events[1999].Id } },
            new { startLedger = 4 },
            new { startLedger = chain.Latest },
            new { startLedger = 5, pagination = new { limit = 10_001 } },
        ];
        foreach (var request in requests)
        {
            var expected = await usual.CallAsync("getEvents", request);
            var actual = await taped.CallAsync("getEvents", request);
            Assert.Equal(expected.ToJsonString(), actual.ToJsonString());
        }

        var filtered = new { startLedger = 5, filters = new[] { new { type = "system" } } };
        Assert.Contains("unfiltered", await taped.ErrorAsync("getEvents", filtered));
    }
}
