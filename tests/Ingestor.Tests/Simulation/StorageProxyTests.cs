using Azure;
using Azure.Data.Tables;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Simulation;

public sealed class StorageProxyTests : IAsyncLifetime
{
    private StorageProxy proxy = null!;
    private TableClient table = null!;

    public async ValueTask InitializeAsync()
    {
        proxy = await AzuriteFixture.NewProxyAsync();
        table = new TableClient(
            proxy.ConnectionString,
            Azurite.NewPrefix(),
            new TableClientOptions { Retry = { MaxRetries = 0 } }
        );
        await table.CreateAsync();
        proxy.ClearRequests();
    }

    public ValueTask DisposeAsync() => proxy.DisposeAsync();

    [Fact]
    public async Task Requests_at_the_limits_pass_and_are_counted()
    {
        await BatchAsync(Rows(100));
        await table.UpsertEntityAsync(new TableEntity("q", "it's") { ["Data"] = new byte[65_536] });
        await table.GetEntityAsync<TableEntity>("q", "it's");
        Assert.Equal(15, (await KeysAsync(AnyOf(15), 1000)).Count);
        await table.DeleteEntityAsync("q", "it's");

        Assert.Empty(proxy.Violations);
        Assert.Equal(
            new StorageCounts(
                Requests: 5,
                Reads: 2,
                Writes: 3,
                RowsRead: 16,
                RowsWritten: 101,
                BytesWritten: (100 * 12) + 14 + 20 + 65_536
            ),
            proxy.Counts
        );
        Assert.All(proxy.Requests, request => Assert.Equal(table.Name, request.Table));
    }

    [Theory]
    [InlineData("string", "PropertyValueTooLarge")]
    [InlineData("binary", "PropertyValueTooLarge")]
    [InlineData("entity", "EntityTooLarge")]
    [InlineData("properties", "TooManyProperties")]
    [InlineData("long key", "KeyValueTooLarge")]
    [InlineData("key character", "OutOfRangeInput")]
    [InlineData("101 rows", "InvalidInput")]
    [InlineData("batch bytes", "RequestBodyTooLarge")]
    [InlineData("row twice", "InvalidDuplicateRow")]
    [InlineData("two partitions", "CommandsInBatchActOnDifferentPartitions")]
    [InlineData("comparisons", "InvalidInput")]
    [InlineData("top", "InvalidInput")]
    public async Task Requests_past_a_limit_are_refused_and_recorded(string limit, string code)
    {
        var refusal = await Assert.ThrowsAnyAsync<RequestFailedException>(() =>
            limit switch
            {
                "string" => table.UpsertEntityAsync(Wide("r", 1, new string('a', 32_769))),
                "binary" => BatchAsync([Wide("r", 1, new byte[65_537])]),
                "entity" => table.UpsertEntityAsync(Wide("r", 16, new byte[65_536])),
                "properties" => table.AddEntityAsync(Wide("r", 253, 1)),
                "long key" => table.AddEntityAsync(new TableEntity("p", new string('k', 1025))),
                "key character" => table.UpsertEntityAsync(new TableEntity("p", "a/b")),
                "101 rows" => BatchAsync(Rows(101)),
                "batch bytes" => BatchAsync(Enumerable.Range(0, 60).Select(row => Wide($"{row}", 1, new byte[60_000]))),
                "row twice" => BatchAsync([.. Rows(2), .. Rows(1)]),
                "two partitions" => BatchAsync([new("a", "1"), new("b", "2")]),
                "comparisons" => KeysAsync(AnyOf(16)),
                _ => KeysAsync(top: 1001),
            }
        );

        Assert.Equal(code, refusal.ErrorCode);
        Assert.Contains(code, Assert.Single(proxy.Violations));
        Assert.Empty(await KeysAsync());
    }

    [Fact]
    public async Task Empty_and_short_pages_still_lead_to_every_row()
    {
        await BatchAsync(Rows(5));
        proxy.ClearRequests();
        (proxy.EmptyPages, proxy.MaxPageSize) = (true, 2);

        Assert.Equal(["000", "001", "002", "003", "004"], await KeysAsync("PartitionKey eq 'p'"));
        Assert.Equal([0, 2, 0, 2, 0, 1], proxy.Requests.Select(request => request.RowsRead));
    }

    [Theory]
    [InlineData(StorageFault.Throttled, 0)]
    [InlineData(StorageFault.TimedOut, 0)]
    [InlineData(StorageFault.ConnectionReset, 0)]
    [InlineData(StorageFault.LostReply, 3)]
    [InlineData(StorageFault.TimedOutAfterWrite, 3)]
    public async Task A_failed_write_lands_only_when_the_fault_says_so(StorageFault fault, int landed)
    {
        proxy.Faults.Enqueue(fault, int.MaxValue, request => request.IsWrite);

        await Assert.ThrowsAnyAsync<RequestFailedException>(() => BatchAsync(Rows(3)));
        Assert.Equal(landed, (await KeysAsync()).Count);
    }

    [Fact]
    public async Task A_batch_that_storage_rejects_is_not_counted_as_written()
    {
        await BatchAsync(Rows(2));
        await Assert.ThrowsAsync<TableTransactionFailedException>(() =>
            table.SubmitTransactionAsync([
                new(TableTransactionActionType.Add, new TableEntity("p", "new")),
                new(TableTransactionActionType.Add, new TableEntity("p", "001")),
            ])
        );

        Assert.Equal((409, 2), (proxy.Requests[^1].Status, proxy.Counts.RowsWritten));
    }

    [Fact]
    public async Task A_hook_can_crash_a_writer_at_an_exact_row()
    {
        proxy.BeforeRequest = request => Task.FromResult(proxy.Down = request.Rows is [{ RowKey: "b" }]);
        await table.UpsertEntityAsync(new TableEntity("p", "a"));
        await Assert.ThrowsAnyAsync<RequestFailedException>(() => table.UpsertEntityAsync(new TableEntity("p", "b")));
        await Assert.ThrowsAnyAsync<RequestFailedException>(() => table.UpsertEntityAsync(new TableEntity("p", "c")));

        proxy.Down = false;
        Assert.Equal(["a"], await KeysAsync());
    }

    [Fact]
    public async Task Azurite_with_a_folder_keeps_its_tables_and_blobs_across_a_restart()
    {
        var folder = Directory.CreateTempSubdirectory();
        await using (var first = await Azurite.StartAsync(Repository.Root, folder.FullName))
        {
            await new TableServiceClient(first.ConnectionString).CreateTableAsync("Kept");
            await new StoredBlobs(first, "Kept").WriteAsync("blob", [1, 2, 3]);
        }

        await using (var second = await Azurite.StartAsync(Repository.Root, folder.FullName))
        {
            Assert.Equal(
                "Kept",
                (await new TableServiceClient(second.ConnectionString).QueryAsync().SingleAsync()).Name
            );
            Assert.Equal([1, 2, 3], await new StoredBlobs(second, "Kept").ReadAsync("blob"));
        }

        folder.Delete(recursive: true);
    }

    private static IEnumerable<TableEntity> Rows(int count) =>
        Enumerable.Range(0, count).Select(row => new TableEntity("p", $"{row:D3}"));

    private static TableEntity Wide(string rowKey, int properties, object value) =>
        new(Enumerable.Range(0, properties).ToDictionary(index => $"P{index}", _ => value))
        {
            PartitionKey = "p",
            RowKey = rowKey,
        };

    private static string AnyOf(int rows) =>
        string.Join(" or ", Enumerable.Range(0, rows).Select(row => $"RowKey eq '{row:D3}'"));

    private async Task BatchAsync(IEnumerable<TableEntity> rows) =>
        await table.SubmitTransactionAsync(
            rows.Select(row => new TableTransactionAction(TableTransactionActionType.UpsertReplace, row))
        );

    private async Task<List<string>> KeysAsync(string? filter = null, int? top = null) =>
        await table.QueryAsync<TableEntity>(filter, top).Select(row => row.RowKey).ToListAsync();
}
