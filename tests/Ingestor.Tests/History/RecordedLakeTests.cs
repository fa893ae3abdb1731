using System.Globalization;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Stellar;
using Ingestor.Tests.Stellar.LedgerMeta;
using Ingestor.Tests.Support;
using ZstdSharp;
using WholeLedgers = Ingestor.Tests.Stellar.LedgerMeta.WholeLedgers;

namespace Ingestor.Tests.History;

public sealed class RecordedLakeTests : IDisposable
{
    private readonly DirectoryInfo lake = Directory.CreateTempSubdirectory("lake");

    [Theory]
    [InlineData("pubnet")]
    [InlineData("testnet")]
    [InlineData("loadtest")]
    [InlineData("applyload")]
    [InlineData("coretest")]
    public async Task Every_recorded_ledger_goes_through_the_app_and_comes_back_as_its_expected_events(string network)
    {
        var names = RecordedLedgers
            .Names()
            .Where(name => name.StartsWith(network, StringComparison.Ordinal))
            .OrderBy(LedgerOf)
            .ToList();
        var passphrase = RecordedLedgers.PassphraseOf(names[0]);
        WriteLake(names, passphrase);

        // The simulated node starts after them, and with a ledger between, because it does not link to them.
        var chain = new SimChain(
            passphrase,
            firstLedger: LedgerOf(names[^1]) + 2,
            start: new DateTimeOffset(2026, 12, 1, 0, 0, 0, TimeSpan.Zero)
        );
        await using var world = await World.StartAsync(chain: chain);
        var app = world.Own(
            await AppProcess.StartAsync(world.Settings(("HISTORY_URL", lake.FullName), ("SEAL_HISTORY", "true")))
        );
        await app.CatchUpAsync();
        foreach (var ledger in names.Select(LedgerOf))
        {
            await app.PostAsync(
                "v1/admin/backfill",
                new { from_ledger = ledger, to_ledger = ledger },
                HttpStatusCode.Accepted
            );
        }

        var status = await app.SettleHistoryAsync();

        Assert.Equal(("", null), (status.Ranges("gaps"), status.HistoryError()));
        foreach (var name in names)
        {
            var ledger = LedgerOf(name);
            var request = new
            {
                startLedger = ledger,
                endLedger = ledger + 1,
                pagination = new { limit = 10_000 },
            };
            var reply = await app.PostAsync(
                "rpc",
                new
                {
                    jsonrpc = "2.0",
                    id = 1,
                    method = "getEvents",
                    @params = request,
                }
            );
            var expected = await File.ReadAllLinesAsync(Repository.Recorded("ledgers", $"{name}.events.jsonl"));
            Assert.True(reply["result"] is not null, reply.ToJsonString());
            Assert.Equal(
                WholeLedgers.FromRpc(JsonNode.Parse($"[{string.Join(',', expected)}]")!).Lines(),
                WholeLedgers.FromRpc(reply["result"]!["events"]!).Lines()
            );
        }

        var hasOlderExport = network is "pubnet" or "loadtest";
        Assert.Equal(hasOlderExport, app.Output.Any(line => line.Contains("older export", StringComparison.Ordinal)));
    }

    public void Dispose() => lake.Delete(recursive: true);

    private static uint LedgerOf(string name) => uint.Parse(name.Split('-')[1], CultureInfo.InvariantCulture);

    private static byte[] ObjectOf(string name)
    {
        if (name != "loadtest-95")
        {
            return File.ReadAllBytes(Repository.Recorded("ledgers", $"{name}.xdr.zst"));
        }

        // It was spliced from several ledgers, and is rightly refused until it has the hash of its own results.
        var sound = WholeLedgers.WithResults(WholeLedgers.Recorded(name), RecordedLedgers.Transactions(name));
        using var packer = new Compressor();
        return packer.Wrap(WholeLedgers.Batch(95, 95, sound)).ToArray();
    }

    private void WriteLake(List<string> names, string passphrase)
    {
        var layout = new LakeLayout();
        var manifest = new
        {
            networkPassphrase = passphrase,
            compression = "zstd",
            ledgersPerBatch = layout.LedgersPerBatch,
            batchesPerPartition = layout.BatchesPerPartition,
        };
        File.WriteAllText(Path.Combine(lake.FullName, ".config.json"), JsonSerializer.Serialize(manifest));
        foreach (var name in names)
        {
            var path = Path.Combine(lake.FullName, layout.KeyOf(LedgerOf(name)));
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllBytes(path, ObjectOf(name));
        }
    }
}
