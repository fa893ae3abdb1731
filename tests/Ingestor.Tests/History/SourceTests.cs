using Azure.Storage.Sas;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Sources.History;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Tests.Support;
using static Ingestor.Tests.History.SourceWorld;

namespace Ingestor.Tests.History;

/// <summary>Every kind of source gives the chain's own events and calls.</summary>
public class SourceTests
{
    [Theory]
    [InlineData(1, 64_000, "zst", true)]
    [InlineData(8, 4, "zstd", false)]
    [InlineData(64, 1, "zst", false)]
    public async Task A_lake_of_any_layout_is_read_over_HTTP_and_from_a_folder(
        uint batch,
        uint partition,
        string extension,
        bool statesSize
    )
    {
        var chain = new SimChain(firstLedger: 50_000_003);
        Workloads.Small(chain, seed: 3).Close(60);
        chain.CloseEmpty(200);
        await using var world = await StartAsync(chain);
        var lake = await world.AddLakeAsync(new(batch, partition) { Extension = extension, StatesSize = statesSize });
        var folder = world.FolderOf(lake);

        foreach (var url in new[] { lake.Url, lake.Url + "/", folder, new Uri(folder).AbsoluteUri })
        {
            var parts = await world.ReadAsync(world.Reader(url), 50_000_004, 50_000_100);
            Assert.Equal("50000004-50000100", Outline(parts));
        }
    }

    [Fact]
    public async Task A_lake_may_have_both_extensions()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.OldestLedger = 40;
        var folder = world.FolderOf(lake);
        lake.Layout = new() { Extension = "zstd" };
        lake.OldestLedger = 1;
        lake.LatestLedger = 39;
        lake.WriteTo(folder);

        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader(folder))));
    }

    [Theory]
    [InlineData(1, 69)]
    [InlineData(8, 9)]
    public async Task Each_object_is_downloaded_once_also_from_a_second_source(uint batch, int objects)
    {
        await using var world = await StartAsync();
        var first = await world.AddLakeAsync();
        var second = await world.AddLakeAsync(new(batch));
        first.OldestLedger = 75;

        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader($"{first.Url},{second.Url}"))));

        var asked = second.LedgersAsked.Where(ledger => ledger <= 70).ToList();
        Assert.Equal(objects, asked.Count);
        Assert.Distinct(asked);
    }

    [Fact]
    public async Task A_blob_container_is_read_with_its_SAS_which_no_message_shows()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync(new(8));
        lake.Spoil(20, LakeDamage.Missing);
        var blobs = new StoredBlobs(await AzuriteFixture.SharedAsync(), Azurite.NewPrefix());
        foreach (var (key, bytes) in lake.Files())
        {
            await blobs.WriteAsync(key, bytes);
        }

        var now = DateTimeOffset.UtcNow;
        var valid = blobs.Container.GenerateSasUri(BlobContainerSasPermissions.Read, now.AddHours(1));
        var expired = blobs.Container.GenerateSasUri(BlobContainerSasPermissions.Read, now.AddHours(-1));
        var parts = await world.ReadAsync(world.Reader(valid.AbsoluteUri));
        var refusal = await world.RefusalOfAsync(world.Reader(expired.AbsoluteUri));

        Assert.Equal("2-15 !16-23 24-70", Outline(parts));
        Assert.Equal(
            $"history 1 ({valid.Authority}), {lake.Layout.KeyOf(20)}: it is missing (HTTP 404)",
            CauseIn(parts)
        );
        Assert.Contains("HTTP 403", refusal, StringComparison.Ordinal);
        Assert.DoesNotContain("sig=", refusal, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_node_that_reaches_back_is_read_within_its_page_limit_and_a_hole_costs_one_ledger()
    {
        await using var world = await StartAsync();
        var archive = await world.AddArchiveNodeAsync();
        archive.MaxLedgerLimit = 3;
        archive.LacksLedger = ledger => ledger == 33;

        var parts = await world.ReadAsync(world.Reader(archive.Url), to: 104);

        Assert.Equal("2-32 !33-33 34-100 !101-104", Outline(parts));
        Assert.Contains("error fetching ledgers from datastore", CauseIn(parts), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_node_that_does_not_reach_back_gives_its_window_and_says_so()
    {
        await using var world = await StartAsync();

        var parts = await world.ReadAsync(world.Reader(world.Node.Url), to: 90);

        Assert.Equal("!2-80 81-90", Outline(parts));
        Assert.EndsWith("getLedgers does not reach back that far", CauseIn(parts), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_older_export_is_marked()
    {
        await using var world = await StartAsync();
        var older = await world.AddLakeAsync(new() { Export = LedgerExport.Older });
        var current = await world.AddLakeAsync();

        var fromOlder = await world.ReadAsync(world.Reader(older.Url));
        var fromCurrent = await world.ReadAsync(world.Reader(current.Url));

        Assert.All(fromOlder, part => Assert.True(Assert.IsType<HistoryPart.Read>(part).HasOlderExport));
        Assert.All(fromCurrent, part => Assert.False(Assert.IsType<HistoryPart.Read>(part).HasOlderExport));
    }

    [Fact]
    public async Task Uploads_deployments_and_upgrades_come_with_their_ledgers()
    {
        var chain = new SimChain();
        var first = Executable.FromSpec([1, 2, 3, 4]);
        var second = Executable.FromSpec([5, 6, 7, 8]);
        chain.Contracts.DeployInNextLedger(World.A, first);
        chain.CloseEmpty(2);
        chain.Close(chain.Contracts.Upgrade(World.A, second));
        await using var world = await StartAsync(chain);
        var reader = world.Reader((await world.AddLakeAsync()).Url);

        var parts = await reader.ReadAsync(new(1, 4), world.Everything, default).ToListAsync();

        var code = parts.Cast<HistoryPart.Read>().SelectMany(part => part.Code).ToList();
        Assert.Equal(
            [$"2 {first.WasmHash}", $"4 {second.WasmHash}"],
            code.OfType<CodeChange.Upload>().Select(upload => $"{upload.Ledger} {upload.Hash}")
        );
        Assert.Equal(first.WasmHash, $"{code.OfType<CodeChange.Instance>().First().Wasm}");
        Assert.Equal(4u, Assert.Single(code.OfType<CodeChange.SystemEvent>()).Ledger);
    }

    [Fact]
    public async Task A_batch_of_many_megabytes_is_read_in_parts_of_a_bounded_size()
    {
        var chain = new SimChain();
        while (chain.Latest < 40)
        {
            // One ledger is larger than the buffer that objects are unpacked into.
            var bytes = chain.Latest == 20 ? 9 << 20 : 700 << 10;
            chain.Close(SimEvent.Named(World.A, "large", Val.Bytes(new byte[bytes])));
        }

        await using var world = await StartAsync(chain);
        world.Node.Retention = 1;
        var lake = await world.AddLakeAsync(new(40) { StatesSize = false });
        lake.LatestLedger = 39;
        var reader = world.Reader(lake.Url);
        Assert.Equal(39u, (await reader.ReadHeaderAsync(39, chain.Passphrase, default))!.Sequence);
        lake.ClearRequests();

        var parts = await world.ReadAsync(reader, 3, 39);

        Assert.Equal("3-39", Outline(parts));
        Assert.All(parts, part => Assert.InRange(part.Range.Length, 1, 12));
        Assert.Single(lake.LedgersAsked);
    }

    [Fact]
    public async Task Requests_overlap_up_to_a_bound_and_end_when_the_caller_stops()
    {
        await using var world = await StartAsync();
        world.Chain.AdvanceTo(2000);
        var lake = await world.AddLakeAsync();
        var reader = world.Reader(lake.Url);
        await world.ReadAsync(reader, 2, 2);
        lake.ClearRequests();
        var windowIsFull = new TaskCompletionSource();
        lake.BeforeRequest = _ =>
        {
            if (lake.Requests.Count >= 64)
            {
                windowIsFull.TrySetResult();
            }

            return new TaskCompletionSource().Task;
        };
        using var stop = new CancellationTokenSource();

        var reading = reader.ReadAsync(new(101, 1900), world.Everything, stop.Token).ToListAsync();
        await windowIsFull.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await reading);
        Assert.Equal(Enumerable.Range(101, 64), lake.LedgersAsked.Select(ledger => (int)ledger).Order());
        Assert.Empty(reader.Problems);
    }

    [Fact]
    public async Task A_slow_source_gives_a_part_every_few_seconds()
    {
        await using var world = await StartAsync();
        world.Chain.AdvanceTo(500);
        var lake = await world.AddLakeAsync();
        lake.BeforeRequest = _ =>
        {
            world.Clock.Skip(TimeSpan.FromMilliseconds(200));
            return Task.CompletedTask;
        };

        var parts = await world.ReadAsync(world.Reader(lake.Url), to: 450);

        Assert.Equal("2-450", Outline(parts));
        Assert.InRange(parts.Count, 4, 25);
    }

    [Fact]
    public async Task A_header_comes_from_the_first_source_that_has_it()
    {
        await using var world = await StartAsync();
        var newer = await world.AddLakeAsync();
        var older = await world.AddLakeAsync(new(8));
        newer.OldestLedger = 50;
        older.OldestLedger = 10;
        var reader = world.Reader($"{newer.Url} {older.Url}");

        var header = await reader.ReadHeaderAsync(12, world.Chain.Passphrase, default);

        Assert.Equal(world.Chain.CloseTime(12).ToUnixTimeSeconds(), header!.ClosedAt);
        Assert.Null(await reader.ReadHeaderAsync(9, world.Chain.Passphrase, default));
        Assert.Null(await reader.ReadHeaderAsync(101, world.Chain.Passphrase, default));
    }

    [Fact]
    public void Settings_name_sources_in_order_and_never_quote_a_key()
    {
        var folder = Path.Combine(Path.GetTempPath(), "no-such-lake");
        var options = ReadOptions(("HISTORY_URL", $"{folder}, MainNet"), ("HISTORY_HEADERS_2", "X-Key: k"))!;
        var wrong = Assert.Throws<SettingsException>(() =>
            ReadOptions(("HISTORY_URL", "s3://lake.example/secret-key"), ("HISTORY_WORKERS", "65"))
        );

        Assert.Null(ReadOptions());
        Assert.Equal(4, options.Workers);
        Assert.Equal(new HistoryLocation.Folder(folder), options.Locations[0]);
        var mainnet = Assert.IsType<HistoryLocation.Web>(options.Locations[1]).Endpoint;
        Assert.Equal("/v1.1/stellar/ledgers/pubnet", mainnet.Url.AbsolutePath);
        Assert.Equal("X-Key", Assert.Single(mainnet.Headers).Key);
        Assert.Contains("item 1 is no source of history", wrong.Message, StringComparison.Ordinal);
        Assert.Contains("from 1 to 64", wrong.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("secret-key", wrong.Message, StringComparison.Ordinal);
    }
}
