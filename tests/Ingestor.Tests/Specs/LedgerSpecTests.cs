using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Simulation;
using Ingestor.Specs;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Specs.SpecWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Specs;

/// <summary>Specs from whole ledgers, for contracts of which no node has the instance or the Wasm.</summary>
public sealed class LedgerSpecTests
{
    private static readonly Executable One = Wasm("One");
    private static readonly Executable Two = Wasm("Two");

    [Theory]
    [InlineData("0 1 2 3")]
    [InlineData("3 2 1 0")]
    [InlineData("1 3 0 2 1 3 0 2")]
    [InlineData("2 0 3 1")]
    public async Task Events_get_the_names_of_their_time_in_whatever_order_their_ledgers_are_taken(string order)
    {
        await using var world = await StartAsync();
        var parts = CloseLife(world);
        var app = await world.IngestAsync();
        await AssertNamesAsync(app, app, "- - - - -");

        TestApp[] workers = [app, await world.StartAppAsync()];
        foreach (var (turn, part) in order.Split(' ').Select(int.Parse).Index())
        {
            await TakeAsync(workers[turn % 2], parts[part]);
        }

        var reader = await world.StartAppAsync();
        Assert.Equal("One One - Two Two", await NamesAsync(reader));
        var specs = (await reader.GetAsync($"v1/contracts/{A}")).Items("specs");
        Assert.Equal([One.WasmHash, Two.WasmHash], specs.Select(spec => spec.Text("wasm_hash")));

        // The follower finds no instance, and must leave the marks as they are.
        world.Chain.Close(Tick(A));
        await AssertNamesAsync(app, app, "One One - Two Two Two");
    }

    [Fact]
    public async Task A_wasm_that_is_stored_while_another_worker_writes_its_mark_still_names_the_events()
    {
        await using var world = await StartAsync();
        var ledger = world.Chain.Close(Tick(A));
        var app = await world.IngestAsync();
        var other = await world.StartAppAsync();
        await SettleAsync(app);
        world.Storage.BeforeRequest = async request =>
        {
            if (request.Rows is [{ PartitionKey: HistoryBucket.Partition }])
            {
                world.Storage.BeforeRequest = null;
                await TakeAsync(other, [Upload(ledger, One)]);
            }
        };

        await TakeAsync(app, [Instance(ledger, One)]);

        Assert.Null(world.Storage.BeforeRequest);
        Assert.Equal("One", await NamesAsync(await world.StartAppAsync()));
    }

    [Fact]
    public async Task A_worker_that_stops_before_the_commit_costs_only_the_repeat()
    {
        await using var world = await StartAsync();
        var ledger = world.Chain.Close(Tick(A));
        var app = await world.IngestAsync();
        await SettleAsync(app);
        await TakeAsync(app, [Instance(ledger, One)]);
        var commitBefore = await CommitOf(app);
        await TakeAsync(app, [Upload(ledger, One)]);
        var commits = app.Services.GetRequiredService<ArchiveStore>().Commits;
        await commits.UpdateAsync(await CommitOf(app), now => now with { Specs = commitBefore.Specs }, Cancel);

        await TakeAsync(await world.StartAppAsync(), [Upload(ledger, One)]);

        Assert.True((await CommitOf(app)).Specs.HasLaterBucketsThan(commitBefore.Specs));
    }

    [Fact]
    public async Task Writes_to_instance_storage_add_no_marks_and_no_requests()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Tick(A));
        var app = await world.IngestAsync();
        await SettleAsync(app);
        await TakeAsync(app, [Upload(1, One), .. Enumerable.Range(100, 50).Select(n => Instance((uint)n, One))]);
        var commit = await CommitOf(app);
        var before = world.Storage.Counts.Requests;

        var specs = app.Services.GetRequiredService<LedgerSpecs>();
        await specs.TakeAsync(commit, [Instance(200, One), Instance(300, One)], Cancel);
        Assert.Equal(before, world.Storage.Counts.Requests);

        foreach (var ledger in new uint[] { 90, 80, 70 })
        {
            await TakeAsync(app, [Instance(ledger, One)]);
        }

        var historyOf = await app
            .Services.GetRequiredService<SpecStore>()
            .HistoriesAsync(await CommitOf(app), [IdOfA], Cancel);
        Assert.Equal([69u, 99u], historyOf(IdOfA).Marks.Select(mark => mark.At.Ledger));
    }

    [Fact]
    public async Task A_contract_that_is_deployed_and_upgraded_in_one_ledger_names_both_sides()
    {
        await using var world = await StartAsync();
        var ledger = world.Chain.Close(Tick(A), UpgradeEvent(), Tick(A));
        var app = await world.IngestAsync();
        await SettleAsync(app);

        // The entry that one operation creates and upgrades shows only the new Wasm.
        await TakeAsync(app, [Upload(ledger, One), Upload(ledger, Two), Instance(ledger, Two), UpgradeIn(world)]);

        Assert.Equal("One - Two", await NamesAsync(await world.StartAppAsync()));
    }

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    private static Hash32 IdOfA => StrKey.TryParseContract(A, out var id) ? id : throw new FormatException();

    /// <summary>An upload, a deployment, another upload and an upgrade, with events around them.</summary>
    private static CodeChange[][] CloseLife(World world)
    {
        var uploaded = world.Chain.CloseEmpty();
        var deployed = world.Chain.Close(Tick(A));
        var uploadedAgain = world.Chain.CloseEmpty();
        var upgraded = world.Chain.Close(Tick(A), UpgradeEvent(), Tick(A));
        world.Chain.Close(Tick(A));
        return
        [
            [Upload(uploaded, One)],
            [Instance(deployed, One)],
            [Upload(uploadedAgain, Two)],
            [Instance(upgraded, One), UpgradeIn(world)],
        ];
    }

    private static SimEvent UpgradeEvent()
    {
        static Val Topic(Executable wasm) => Val.Vec(Val.Symbol("Wasm"), Val.Bytes(HashOf(wasm).ToArray()));
        return SimEvent.Named(A, "executable_update", Val.Vec(), Topic(One), Topic(Two)) with { Type = "system" };
    }

    private static CodeChange.SystemEvent UpgradeIn(World world)
    {
        var found = world.Chain.Events().Single(e => e.Event.Type == "system");
        return new(
            new ChainEvent
            {
                Id = EventId.Of(found.Ledger, found.TransactionIndex, found.OperationIndex, found.Index),
                Type = EventType.System,
                ClosedAt = found.ClosedAt.ToUnixTimeSeconds(),
                Contract = IdOfA,
                Topics = [.. found.Event.Topics.Select(topic => new RawXdr(topic.Xdr))],
                Value = new(found.Event.Value.Xdr),
            }
        );
    }

    private static Hash32 HashOf(Executable wasm) => new(Convert.FromHexString(wasm.WasmHash!));

    private static CodeChange.Upload Upload(uint ledger, Executable wasm) => new(ledger, HashOf(wasm), wasm.Code!);

    private static CodeChange.Instance Instance(uint ledger, Executable wasm) => new(ledger, IdOfA, HashOf(wasm));

    private static Task<Commit> CommitOf(TestApp app) =>
        app.Services.GetRequiredService<ArchiveStore>().Commits.ReadFreshAsync(Cancel);

    private static async Task TakeAsync(TestApp app, CodeChange[] changes) =>
        await app.Services.GetRequiredService<LedgerSpecs>().TakeAsync(await CommitOf(app), changes, Cancel);
}
