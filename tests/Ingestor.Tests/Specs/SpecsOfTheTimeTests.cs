using Ingestor.Archive;
using Ingestor.Simulation;
using Ingestor.Specs;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>From the bytes of whole ledgers to named events, while the follower of specs does its own work.</summary>
public sealed class SpecsOfTheTimeTests
{
    [Theory]
    [InlineData(null, true, "0 1 2")]
    [InlineData(null, true, "2 1 0")]
    [InlineData(null, false, "1 2 0")]
    [InlineData("tick", true, "0 1 2")]
    [InlineData("tick", true, "2 1 0")]
    [InlineData("tick", true, "2 0 1")]
    [InlineData("tick", false, "2 1 0")]
    [InlineData("tick", false, "0 2 1")]
    public async Task Old_events_are_named_by_wasms_that_no_node_has(
        string? filters,
        bool nodeHasInstance,
        string order
    )
    {
        await using var world = await StartAsync();
        var parts = CloseHistory(world);
        world.Node.OldestLedger = world.Chain.CloseEmpty(5);
        world.Chain.Close(Tick(A));
        if (!nodeHasInstance)
        {
            world.Chain.Contracts.EvictInstance(A);
        }

        var app = await world.IngestAsync(("CONTRACT_IDS", A), ("TOPIC_FILTERS", filters));
        await SettleAsync(app);
        foreach (var part in order.Split(' ').Select(int.Parse))
        {
            await StoreAsync(world, app, parts[part]);
            await app.CatchUpAsync();
            await SettleAsync(app);
        }

        await StoreAsync(world, app, new(parts[^1].To + 1, world.Node.OldestLedger - 1));
        var upgrade = filters is null ? " -" : "";
        var names = $"One One One{upgrade} Two Two{upgrade} Three Three Three";
        await AssertNamesAsync(app, await world.StartAppAsync(), names);
    }

    /// <summary>A deployment and two upgrades, each in a range of its own.</summary>
    private static LedgerRange[] CloseHistory(World world)
    {
        var chain = world.Chain;
        Executable[] wasms = [Wasm("One"), Wasm("Two"), Wasm("Three")];
        var start = chain.CloseEmpty(3);
        chain.Contracts.DeployInNextLedger(A, wasms[0]);
        chain.Close(Tick(A));
        var firstEnd = chain.Close(Tick(A));

        chain.Close(Tick(A));
        chain.Close(chain.Contracts.Upgrade(A, wasms[1]), Tick(A));
        var secondEnd = chain.CloseEmpty();

        chain.Close(Tick(A));
        chain.Close(chain.Contracts.Upgrade(A, wasms[2]), Tick(A));
        chain.Contracts.WriteInstance(A);
        var thirdEnd = chain.Close(Tick(A));

        Array.ForEach(wasms, chain.Contracts.Evict);
        return [new(start, firstEnd), new(firstEnd + 1, secondEnd), new(secondEnd + 1, thirdEnd)];
    }

    /// <summary>The steps of a worker, in an order of ranges that the test chooses.</summary>
    private static async Task StoreAsync(World world, TestApp app, LedgerRange range)
    {
        var cancel = TestContext.Current.CancellationToken;
        var archive = app.Services.GetRequiredService<ArchiveStore>();
        var specs = app.Services.GetRequiredService<LedgerSpecs>();
        var selection = archive.Watch.Selection;
        var question = new LedgerQuestion(world.Chain.Passphrase, selection, Calls: null);
        var ledgers = Enumerable
            .Range((int)range.From, (int)range.Length)
            .Select(ledger => LedgerMetaReader.Read(world.Chain.WholeLedgers.Meta((uint)ledger), question))
            .ToList();

        var commit = await archive.Commits.ReadFreshAsync(cancel);
        await specs.TakeAsync(commit, [.. ledgers.SelectMany(ledger => ledger.Code)], cancel);
        await specs.NoteReadAsync(commit, selection, range, cancel);
        var events = ledgers.SelectMany(ledger => ledger.Events).ToList();
        var chunk = new LedgerChunk(selection, range, IdScheme.V23, events, [], world.Chain.Latest);
        await new ArchiveWriter(archive, commit, world.Clock).AppendAsync(chunk, cancel);
    }
}
