using System.IO.Compression;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Calls;
using Ingestor.Tests.Consumers;
using Ingestor.Tests.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Formats.ReleasedChain;

namespace Ingestor.Tests.Formats;

/// <summary>
/// The tables that release 1.0 wrote for <see cref="ReleasedChain"/>. <c>docs/contributing.md</c> says how to record
/// them again.
/// </summary>
internal static class ReleasedArchive
{
    public const string Handler = "transfer-volume";

    /// <summary>Two webhooks with the same cursor, so that a test can resume them at different times.</summary>
    public const string FirstHook = "first";
    public const string SecondHook = "second";

    private static readonly string FilePath = Repository.PathTo(
        "tests",
        "Ingestor.Tests",
        "Formats",
        "release-1.0.jsonl.br"
    );

    // The default encoder escapes the plus signs of base64, which then packs worse.
    private static readonly JsonSerializerOptions Unescaped = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static List<JsonNode> Read()
    {
        using var text = new StreamReader(new BrotliStream(File.OpenRead(FilePath), CompressionMode.Decompress));
        var lines = text.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        return [.. lines.Select(line => JsonNode.Parse(line)!)];
    }

    /// <summary>Fills the world's tables, and brings its chain and node to just past the recording's end.</summary>
    public static async Task<ReleasedChain> LoadAsync(World world)
    {
        await TableDump.RestoreAsync(world, Read());
        var chain = new ReleasedChain(world.Chain);
        chain.CloseThrough(Frontier);
        world.Node.OldestLedger = GapEnd + 1;

        // A frontier that has not moved since the recording would count as stalled.
        world.Chain.CloseEmpty();

        // Past every lease and pause, even if it was recorded just now.
        world.Clock.Skip(TimeSpan.FromMinutes(10));
        return chain;
    }

    /// <summary>Has the app that <c>APP_UNDER_TEST</c> names write the archive, and replaces the file.</summary>
    public static async Task RecordAsync()
    {
        await using var world = await World.StartAsync(RpcVersion.V22_1_2, ReleasedChain.Empty());
        var chain = new ReleasedChain(world.Chain);
        await WriteSiblingsAsync(world, chain);
        world.Node.Version = RpcVersion.V28;
        await WriteConsumersAndGapAsync(world, chain);
        await WriteWithoutIndexesAsync(world, chain);

        var lines = await TableDump.ReadAsync(world);
        await using var file = new StreamWriter(new BrotliStream(File.Create(FilePath), CompressionLevel.SmallestSize));
        await file.WriteAsync(string.Join('\n', lines.Select(line => line.ToJsonString(Unescaped))));
    }

    private static async Task WriteSiblingsAsync(World world, ReleasedChain chain)
    {
        chain.CloseThrough(LastWithOldIds);
        await using (var ofOneContract = await AppProcess.StartAsync(world.Settings(("CONTRACT_IDS", Token))))
        {
            await ofOneContract.CatchUpAsync();
        }

        await using var ofAll = await AppProcess.StartAsync(world.Settings());
        await ofAll.CatchUpAsync();
    }

    private static async Task WriteConsumersAndGapAsync(World world, ReleasedChain chain)
    {
        var receiver = await Receiver.StartAsync(world);
        await using var app = await AppProcess.StartAsync(
            world.Settings([
                CallWorld.Tracking,
                ("SAMPLE_HANDLER", "true"),
                .. receiver.Settings(FirstHook),
                .. receiver.Settings(SecondHook),
            ])
        );
        chain.CloseThrough(LastDelivered);
        await app.SettleAsync(FirstHook);
        await app.SettleAsync(SecondHook);

        receiver.Answer = _ => Task.FromResult(503);
        chain.CloseThrough(GapStart - 1);
        await CatchUpWithCallsAsync(app, chain);
        await app.UntilAsync(FirstHook, "retrying");
        await app.UntilAsync(SecondHook, "retrying");
        foreach (var (hash, tag) in chain.Tags)
        {
            await app.TagAsync(hash, tag, $$"""{"checked":"{{hash}}"}""");
        }

        chain.CloseThrough(LastIndexed);
        world.Node.OldestLedger = GapEnd + 1;
        await CatchUpWithCallsAsync(app, chain);
        await app.UntilAsync(Handler, "waiting_at_gap");
    }

    private static async Task WriteWithoutIndexesAsync(World world, ReleasedChain chain)
    {
        chain.CloseThrough(Frontier);
        await using var app = await AppProcess.StartAsync(world.Settings(CallWorld.Tracking, ("INDEXES", "none")));
        await CatchUpWithCallsAsync(app, chain);
        await Answers.EventuallyAsync(
            async () => (await SpecWorld.NamesAsync(app)).Contains("Ticked", StringComparison.Ordinal),
            "the spec is stored"
        );
    }

    private static Task CatchUpWithCallsAsync(AppProcess app, ReleasedChain chain) =>
        Answers.EventuallyAsync(
            async () =>
            {
                var calls = (await app.CatchUpAsync())["calls"]!;
                return calls.Text("state") == "live" && calls.Number("ingested_through") == chain.Latest;
            },
            "the calls are stored"
        );
}
