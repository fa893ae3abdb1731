using Ingestor.Simulation;
using Ingestor.Sources.History;
using static Ingestor.Tests.History.SourceWorld;

namespace Ingestor.Tests.History;

/// <summary>A bad object costs only its own ledgers, and a source that does not answer costs none.</summary>
public class BadSourceTests
{
    [Theory]
    [InlineData(LakeDamage.Missing, "it is missing (HTTP 404)")]
    [InlineData(LakeDamage.Forbidden, "it is missing (HTTP 403)")]
    [InlineData(LakeDamage.Cut, "it is cut short")]
    [InlineData(LakeDamage.Empty, "it is empty")]
    [InlineData(LakeDamage.Misplaced, "it is misplaced, and holds ledgers 2")]
    [InlineData(LakeDamage.Oversized, "it unpacks to more than 32 MB a ledger")]
    [InlineData(LakeDamage.Garbled, "a ledger's header cannot be read")]
    public async Task A_bad_object_is_missing_with_its_cause_until_it_is_mended_or_another_source_has_it(
        LakeDamage damage,
        string cause
    )
    {
        await using var world = await StartAsync();
        var good = await world.AddLakeAsync();
        foreach (var (batch, expected) in new[] { (1u, "2-19 !20-20 21-70"), (8u, "2-15 !16-23 24-70") })
        {
            var lake = await world.AddLakeAsync(new(batch));
            lake.Spoil(20, damage);
            var reader = world.Reader(lake.Url);

            var parts = await world.ReadAsync(reader);

            Assert.Equal(expected, Outline(parts));
            Assert.Contains($"{lake.Layout.KeyOf(20)}: {cause}", CauseIn(parts), StringComparison.Ordinal);
            Assert.Equal(expected, Outline(await world.ReadAsync(world.Reader(world.FolderOf(lake)))));
            Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader($"{lake.Url},{good.Url}"))));
            lake.Mend();
            Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));
        }
    }

    [Fact]
    public async Task A_file_that_is_too_large_or_no_zstd_is_missing_and_a_folder_that_goes_is_no_gap()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        var folder = world.FolderOf(lake);
        await File.WriteAllBytesAsync(Path.Combine(folder, lake.Layout.KeyOf(10)), new byte[9 << 20]);
        await File.WriteAllTextAsync(Path.Combine(folder, lake.Layout.KeyOf(30)), "<html>Not found</html>");
        var reader = world.Reader(folder);

        var parts = await world.ReadAsync(reader);
        Directory.Delete(folder, recursive: true);

        Assert.Equal("2-9 !10-10 11-29 !30-30 31-70", Outline(parts));
        Assert.Equal(
            ["it is larger than 8,192 KB", "it cannot be unpacked"],
            parts.OfType<HistoryPart.Missing>().Select(part => part.Cause.Split(": ")[1])
        );
        Assert.Contains("there is no such folder", await world.RefusalOfAsync(reader), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(LakeFault.RateLimited)]
    [InlineData(LakeFault.InternalServerError)]
    [InlineData(LakeFault.Unavailable)]
    [InlineData(LakeFault.ConnectionReset)]
    [InlineData(LakeFault.CutShort)]
    public async Task A_passing_fault_is_retried(LakeFault fault)
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.Faults.Enqueue(fault, when: request => request.Ledger is null);
        lake.Faults.Enqueue(fault, when: request => request.Ledger == 20);

        Assert.Equal("2-70", Outline(await world.ReadAsync(world.Reader(lake.Url))));
        Assert.Equal(2, lake.Faults.Injected.Count);
    }

    [Theory]
    [InlineData(LakeFault.InternalServerError, "HTTP 500")]
    [InlineData(LakeFault.Unavailable, "HTTP 503")]
    [InlineData(LakeFault.CutShort, "cut short")]
    [InlineData(LakeFault.Redirect, "redirects are not followed, so put the final URL in HISTORY_URL")]
    public async Task An_object_that_always_fails_does_not_hold_up_the_rest(LakeFault fault, string cause)
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.Faults.Enqueue(fault, int.MaxValue, request => request.Ledger == 20);

        var parts = await world.ReadAsync(world.Reader(lake.Url));

        Assert.Equal("2-19 !20-20 21-70", Outline(parts));
        Assert.Contains(cause, CauseIn(parts), StringComparison.Ordinal);
        Assert.DoesNotContain(lake.Requests, request => request.Path == "/redirected");
    }

    [Fact]
    public async Task A_long_Retry_After_is_kept_and_what_came_before_it_is_not_lost()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.RetryAfter = TimeSpan.FromMinutes(2);
        lake.Faults.Enqueue(LakeFault.RateLimited, when: request => request.Ledger == 90);
        var reader = world.Reader(lake.Url);
        var parts = new List<HistoryPart>();

        await Assert.ThrowsAsync<NoHistoryException>(async () =>
        {
            await foreach (var part in reader.ReadAsync(new(2, 90), world.Everything, default))
            {
                parts.Add(part);
            }
        });

        Assert.Matches(@"^2-[2-8][0-9]\z", Outline(parts));
        Assert.Contains("asked not to be called before", await world.RefusalOfAsync(reader), StringComparison.Ordinal);
        world.Clock.Skip(lake.RetryAfter);
        Assert.Equal("2-90", Outline(await world.ReadAsync(reader, to: 90)));
    }

    [Fact]
    public async Task A_key_that_stops_working_is_no_gap_though_missing_objects_get_the_same_status()
    {
        await using var world = await StartAsync();
        var lake = await world.AddLakeAsync();
        lake.RequiredHeader = ("X-Key", "first-secret");
        lake.MissingStatus = 403;
        lake.OldestLedger = 10;
        var reader = world.Reader($"{lake.Url}?token=query-secret", "X-Key: first-secret");
        Assert.Equal("!2-9 10-70", Outline(await world.ReadAsync(reader)));

        lake.RequiredHeader = ("X-Key", "second-secret");
        var refusal = await world.RefusalOfAsync(reader);

        Assert.Contains("(HTTP 403); check HISTORY_URL and HISTORY_HEADERS", refusal, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", refusal, StringComparison.Ordinal);
        Assert.All(lake.Requests, request => Assert.EndsWith("=query-secret", request.Path, StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_next_source_stands_in_for_one_that_is_down_and_gets_none_of_its_headers()
    {
        await using var world = await StartAsync();
        var first = await world.AddLakeAsync();
        var second = await world.AddLakeAsync();
        var reader = world.Reader($"{first.Url},{second.Url}", "X-Key: secret");
        first.BeforeRequest = request =>
        {
            first.Down |= request.Ledger == 68;
            return Task.CompletedTask;
        };

        Assert.Equal("2-100", Outline(await world.ReadAsync(reader, to: 100)));
        Assert.Equal("2-70", Outline(await world.ReadAsync(reader)));
        Assert.StartsWith("history 1 ", Assert.Single(reader.Problems), StringComparison.Ordinal);
        Assert.DoesNotContain(second.Requests, request => request.Headers.ContainsKey("X-Key"));

        second.Spoil(20, LakeDamage.Missing);
        Assert.Matches("history 2 .*404.*history 1 .*cannot be reached", await world.RefusalOfAsync(reader));
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        Assert.Matches("history 2 .*404.*history 1 .*cannot be reached", CauseIn(await world.ReadAsync(reader)));
        second.Down = true;
        Assert.Matches("history [12] .*; history [12] ", await world.RefusalOfAsync(reader));
    }

    [Theory]
    [InlineData("{", "is not valid JSON")]
    [InlineData("{}", "has no networkPassphrase")]
    [InlineData("""{"networkPassphrase": "n", "compression": "gzip"}""", "another compression")]
    [InlineData("""{"networkPassphrase": "n", "ledgersPerBatch": 0}""", "has no usable ledgersPerBatch")]
    [InlineData(
        """{"networkPassphrase": "n", "ledgersPerBatch": 99999, "batchesPerPartition": 99999}""",
        "more ledgers than there can be"
    )]
    public async Task A_bad_manifest_is_named(string manifest, string cause)
    {
        await using var world = await StartAsync();
        var folder = world.FolderOf(await world.AddLakeAsync(new(50)));
        await File.WriteAllTextAsync(Path.Combine(folder, ".config.json"), manifest);

        Assert.Contains(cause, await world.RefusalOfAsync(world.Reader(folder)), StringComparison.Ordinal);
    }
}
