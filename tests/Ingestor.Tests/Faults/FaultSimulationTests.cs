using System.Collections.Concurrent;

namespace Ingestor.Tests.Faults;

public class FaultSimulationTests(ITestOutputHelper output)
{
    private const string DefaultSeeds = "1-8";

    // Each seed runs once, for whichever test asks first.
    private static readonly ConcurrentDictionary<int, Task<List<Happening>>> Runs = new();

    public static TheoryData<int> Seeds => [.. ChosenSeeds];

    /// <summary><c>FAULT_SEEDS=1-500</c> runs those seeds, and <c>FAULT_SEEDS=17</c> that one.</summary>
    private static List<int> ChosenSeeds => SeedsOr(DefaultSeeds);

    [Theory]
    [MemberData(nameof(Seeds))]
    public Task Whatever_goes_wrong_the_archive_equals_the_chain_or_says_where_it_does_not(int seed) => RunAsync(seed);

    [Fact]
    public async Task The_default_seeds_put_sealing_through_all_that_they_are_meant_to()
    {
        Assert.SkipWhen(SeedsIn(DefaultSeeds).Except(ChosenSeeds).Any(), "FAULT_SEEDS leaves out a default seed.");
        var happened = new List<Happening>();
        foreach (var seed in SeedsIn(DefaultSeeds))
        {
            happened.AddRange(await RunAsync(seed));
        }

        output.WriteLine(string.Join(' ', happened.CountBy(happening => happening)));
        Assert.Empty(Enum.GetValues<Happening>().Except(happened));
    }

    internal static List<int> SeedsOr(string byDefault) =>
        SeedsIn(Environment.GetEnvironmentVariable("FAULT_SEEDS") ?? byDefault);

    private static List<int> SeedsIn(string range)
    {
        var bounds = range.Split('-').Select(int.Parse).ToList();
        return [.. Enumerable.Range(bounds[0], bounds[^1] - bounds[0] + 1)];
    }

    private Task<List<Happening>> RunAsync(int seed)
    {
        output.WriteLine($"seed {seed}");
        return Runs.GetOrAdd(seed, _ => FaultRun.RunAsync(seed, output.WriteLine));
    }
}
