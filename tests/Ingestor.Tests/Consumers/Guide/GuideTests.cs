using System.Text.RegularExpressions;
using Ingestor.Consumers;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using static Ingestor.Tests.Consumers.Guide.GuideCode;

namespace Ingestor.Tests.Consumers.Guide;

public partial class GuideTests
{
    [Fact]
    public void The_guide_has_exactly_the_code_that_is_compiled_here()
    {
        static IEnumerable<string> Blocks(Regex pattern, params string[] path) =>
            pattern
                .Matches(File.ReadAllText(Repository.PathTo(path)).ReplaceLineEndings("\n"))
                .Select(block =>
                    string.Join(
                            '\n',
                            block
                                .Groups["code"]
                                .Value.Split('\n')
                                .Select(line => line[Math.Min(line.Length, block.Groups["indent"].Length)..])
                        )
                        .Trim()
                )
                .Order(StringComparer.Ordinal);

        var compiled = Blocks(Region(), "tests", "Ingestor.Tests", "Consumers", "Guide", "GuideCode.cs").ToList();

        Assert.NotEmpty(compiled);
        Assert.Equal(compiled, Blocks(Fence(), "docs", "handlers.md"));
    }

    [Fact]
    public async Task The_handler_runs_in_an_app_of_ones_own_and_the_ready_made_app_serves_its_state()
    {
        await using var world = await World.StartAsync();
        world.Chain.Close(
            SimEvent.Named(Pool, "supply", Val.I128(100), Val.Address(Alice)),
            SimEvent.Named(World.A, "supply", Val.I128(5), Val.Address(Alice))
        );
        var last = world.Chain.Close(SimEvent.Named(Pool, "withdraw", Val.I128(30), Val.Address(Alice)));
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Configuration.AddInMemoryCollection(world.Settings());
        builder.ConfigureContainer(
            new DefaultServiceProviderFactory(new() { ValidateOnBuild = true, ValidateScopes = true })
        );
        Configure(builder);
        using var host = builder.Build();
        var ingestor = host.Services.GetRequiredService<SorobanIngestor>();
        Task CatchUpAsync() =>
            Answers.EventuallyAsync(
                async () =>
                {
                    await new Poll(ingestor).Run(new(), CancellationToken.None);
                    return (await ingestor.GetConsumersAsync()).Single().ThroughLedger == last;
                },
                "the handler has caught up"
            );

        await CatchUpAsync();

        Assert.Equal(70, await ReadAsync(ingestor));
        Answers.AssertJson(
            $$"""{"account/{{Alice}}": "70"}""",
            await (await world.StartAppAsync()).StateAsync("deposits")
        );
        var registered = await world.StartAppAsync(null, services => Register(new(services)));
        Assert.Equal(last, (await registered.ConsumerAsync("deposits")).Number("through_ledger"));

        await ingestor.ReplayAsync("deposits", last);
        await CatchUpAsync();
        Assert.Equal(
            [new($"account/{Alice}", -30)],
            await ingestor.ListStateAsync<Int128>("deposits", "account/").ToListAsync()
        );
        await Assert.ThrowsAsync<ArgumentException>(() => ingestor.GetStateAsync<int>("nobody", "key"));
        await Assert.ThrowsAsync<ArgumentOutOfRangeException>(() => ingestor.ReplayAsync("deposits", last + 2));
        host.Services.GetRequiredService<IHostApplicationLifetime>().StopApplication();
    }

    [Fact]
    public async Task An_amount_is_read_raw_by_name_or_through_a_record()
    {
        var tester = new HandlerTester(
            new Scripted(
                (ledger, state, cancel) => Task.Run(() => state.Put("amounts", ledger.Events.Select(AmountsOf)), cancel)
            )
        );
        var (from, to) = (ScVal.Address(Alice), ScVal.Address(Pool));

        tester.Emit(Pool, [ScVal.Symbol("transfer"), from, to], ScVal.Int128(5));
        tester.Emit(
            Pool,
            [ScVal.Symbol("paid")],
            ScVal.Int128(6),
            "Paid",
            [("from", from), ("to", to), ("amount", ScVal.Int128(7))]
        );
        await tester.CloseLedgerAsync();

        Assert.Equal(
            [
                [5, 5, 5],
                [6, 7, 7],
            ],
            await tester.State.GetAsync<Int128[][]>("amounts")
        );
    }

    [GeneratedRegex(
        @"^(?<indent> *)#region \w+\n(?<code>.*?)#endregion",
        RegexOptions.Singleline | RegexOptions.Multiline
    )]
    private static partial Regex Region();

    [GeneratedRegex(@"```(?:csharp|cs|c#)\n(?<code>.*?)```", RegexOptions.Singleline)]
    private static partial Regex Fence();
}
