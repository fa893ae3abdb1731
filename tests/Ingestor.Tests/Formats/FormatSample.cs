using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Formats;

/// <summary>
/// Writes a <c>format-N.jsonl</c>: an archive with both id schemes, merged counts, spilled coverage, a gap, a spec,
/// tokens, calls with a tag, and both kinds of consumer. Its events and calls are sealed, but for rows at the tip.
/// </summary>
internal sealed class FormatSample(World world, Workload traffic, Receiver receiver)
{
    // Long enough to be stored as an attachment.
    private static readonly string WatchList = string.Join(
        ',',
        Enumerable.Range(0, 30).Select(Addresses.Contract).Append(A)
    );

    private TrueCall TaggedCall => world.Chain.Calls()[0];

    public static (string, string?)[] SettingsFor(Receiver receiver) =>
        [
            ("CONTRACT_IDS", WatchList),
            ("TRACK_CALLS", "true"),
            ("SAMPLE_HANDLER", "true"),
            .. receiver.Settings("hook", filter: "name=transfer"),
        ];

    public static async Task RecordAsync(string file)
    {
        await using var world = await StartAsync(RpcVersion.V22_1_2);
        var sample = new FormatSample(world, Workloads.Small(world.Chain, seed: 1), await Receiver.StartAsync(world));
        await sample.WriteSiblingsAsync();
        world.Node.Version = RpcVersion.V28;
        await using (var app = await sample.StartAppAsync())
        {
            await sample.WriteCallsAsync(app);
            await sample.SpillCoverageAsync(app);
            await sample.SealAsync(app);
            await sample.WriteTipAsync(app);
        }

        await sample.AssertShapeAsync();
        var answers = await sample.AskAsync();
        List<JsonObject> lines = [.. await TableDump.ReadAsync(world), .. await BlobDump.ReadAsync(world), .. answers];
        await File.WriteAllLinesAsync(file, lines.Select(line => line.ToJsonString()));
    }

    private static Task<JsonNode> BackfillAsync(TestApp app, int from, int to, IEnumerable<string> contracts) =>
        app.PostAsync(
            "v1/admin/backfill",
            new
            {
                from_ledger = from,
                to_ledger = to,
                contract_ids = contracts,
            },
            HttpStatusCode.Accepted
        );

    private static async Task SettleAsync(TestApp app)
    {
        await app.CatchUpCallsAsync();
        await app.SettleAsync("transfer-volume");
        await app.SettleAsync("hook");
        await SpecWorld.SettleAsync(app);
    }

    private Task<TestApp> StartAppAsync() => world.StartAppAsync(SettingsFor(receiver));

    /// <summary>So many names that their counts leave the commit row, in a row that is packed with Brotli.</summary>
    private void CloseManyNames() =>
        world.Chain.Close(
            Enumerable
                .Range(0, 210)
                .Select(i => SimEvent.Named(traffic.Contracts[1], $"n{i}", Val.Bytes(new byte[100])))
        );

    private async Task WriteSiblingsAsync()
    {
        world.Chain.Contracts.Deploy(A, SpecWorld.Wasm("Ticked"), new SimToken("TICK", "Ticks", 3).TokenSdk);
        world.Chain.Close(
            SpecWorld.Tick(A),
            SimEvent.Transfer(A, Addresses.Account(1), Addresses.Account(2), 1000),
            SimEvent.Named(traffic.Contracts[0], "sibling")
        );
        CloseManyNames();
        await (await world.IngestAsync(("CONTRACT_IDS", A), ("INDEXES", "none"))).DisposeAsync();
        await (await world.IngestAsync(("CONTRACT_IDS", WatchList), ("INDEXES", "none"))).DisposeAsync();
    }

    private async Task WriteCallsAsync(TestApp app)
    {
        traffic.Close(4);
        await SettleAsync(app);
        await app.TagAsync(TaggedCall.TxHash, "failed", """{"at":1}""");
    }

    private async Task SpillCoverageAsync(TestApp app)
    {
        await BackfillAsync(app, from: 1, to: 1, [B]);
        for (var i = 0; i < 40; i++)
        {
            await BackfillAsync(
                app,
                from: 4,
                to: 100 + i,
                Enumerable.Range(100 + (i * 20), 20).Select(Addresses.Contract)
            );
        }

        world.Node.OldestLedger = 2;
        await SettleAsync(app);
    }

    private async Task SealAsync(TestApp app)
    {
        await app.SealAsync();

        // Together these are too large to be packed again, so only their indexes are merged.
        for (var segment = 0; segment < 2; segment++)
        {
            var bulk = Enumerable.Repeat(SimEvent.Named(traffic.Contracts[2], "bulk"), 4500);
            world.Chain.Close(new SimTransaction([.. bulk]));
            traffic.Close(4);
            await SettleAsync(app);
            await app.SealAsync();
        }

        // This run is too small to be merged with that one.
        traffic.Close(4);
        await SettleAsync(app);
        await app.SealAsync();
        await world.SweepAsync(app);
    }

    private async Task WriteTipAsync(TestApp app)
    {
        CloseManyNames();
        traffic.Close(4);
        await SettleAsync(app);
    }

    /// <summary>The rules of sealing may change, and must still leave the sample with all that it is for.</summary>
    private async Task AssertShapeAsync()
    {
        var blobs = await world.Blobs.ListAsync();
        Assert.True((await CommitRows.SealingAsync(world, "State")).Items("runs").Count > 1, "It needs several runs.");
        Assert.True(
            blobs.Count(name => Path.GetExtension(name) == ".events")
                > blobs.Count(name => Path.GetExtension(name) == ".index"),
            "It needs a run of several segments."
        );
        Assert.NotEqual(0, await world.SealedCallsAsync());
        Assert.NotNull((await CommitRows.DocumentAsync(world, "State"))["spilled"]);

        var rows = await world.StreamRowsAsync();
        Assert.InRange(rows["Timeline"], 2, 5);
        Assert.InRange(rows["CallTimeline"], 1, 4);
    }

    private async Task<JsonObject[]> AskAsync()
    {
        var call = TaggedCall;
        string[] paths =
        [
            "v1/events?limit=12",
            "v1/events?order=asc&limit=4",
            "v1/events?name=bulk&limit=2",
            $"v1/events?address={Addresses.Account(1)}&fields=id&exact_count=true",
            "v1/events?name=n7,swap&fields=id&exact_count=true",
            $"v1/events?contract_id={B}",
            $"v1/events/{traffic.Contracts[0]}?fields=id",
            $"v1/events/tx/{world.Chain.Events()[0].TxHash}",
            $"v1/contracts/{A}",
            "v1/contracts",
            "v1/tokens",
            $"v1/calls/tx/{call.TxHash}",
            $"v1/calls/{call.ContractId}?decode=none",
            $"v1/calls/{call.ContractId}?tag=failed&fields=id",
            $"v1/calls/{call.ContractId}?method={call.Method}&fields=id",
            "v1/consumers/transfer-volume/state",
        ];
        await using var app = await StartAppAsync();
        return await Task.WhenAll(
            paths.Select(async path => new JsonObject { ["path"] = path, ["answer"] = await app.GetAsync(path) })
        );
    }
}
