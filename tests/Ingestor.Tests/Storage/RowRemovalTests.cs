using Ingestor.Archive.Storage;
using Ingestor.Settings;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Storage;

public sealed class RowRemovalTests : IAsyncLifetime
{
    private World world = null!;
    private Table table = null!;

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        world = await World.StartAsync();
        table = new StorageAccount(StorageSettings.Read(TestApp.ReaderOf(world.Settings()))).Table("Rows");
    }

    public ValueTask DisposeAsync() => world.DisposeAsync();

    [Fact]
    public async Task A_scan_has_the_keys_of_every_partition_and_no_data()
    {
        Assert.Empty(await ScanAsync());
        await WriteAsync("p", 3);
        await WriteAsync("q", 2);
        world.Storage.MaxPageSize = 2;
        world.Storage.EmptyPages = true;

        var pages = await table.ScanKeysAsync(Cancel).ToListAsync();

        Assert.Equal(
            ["p0 p1", "p2 q0", "q1"],
            pages.Select(page => string.Join(' ', page.Select(row => row.Partition + row.Key)))
        );
        Assert.All(pages.SelectMany(page => page), row => Assert.Equal(0, row.DataLength));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(100)]
    public async Task Rows_go_in_one_request_and_only_as_they_were_seen(int count)
    {
        await WriteAsync("p", count);
        var seen = await ScanAsync();
        await table.UpsertAsync([new Row("p", seen[^1].Key)], Cancel);

        Assert.False(await table.TryDeleteAsync(seen, Cancel));
        seen = await ScanAsync();
        Assert.Equal(count, seen.Count);

        world.Storage.ClearRequests();
        Assert.True(await table.TryDeleteAsync(seen, Cancel));
        Assert.Single(world.Storage.Requests);
        Assert.Empty(await ScanAsync());
        Assert.False(await table.TryDeleteAsync(seen, Cancel));
    }

    private async Task WriteAsync(string partition, int count)
    {
        await table.CreateAsync(Cancel);
        var rows = Enumerable.Range(0, count).Select(key => new Row(partition, $"{key}").WithData([1, 2, 3]));
        await table.UpsertAsync([.. rows], Cancel);
    }

    private async Task<List<Row>> ScanAsync() =>
        await table.ScanKeysAsync(Cancel).SelectMany(page => page).ToListAsync();
}
