using DuckDB.NET.Data;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Export;

/// <summary>Parquet files that take several reads and row groups.</summary>
public sealed class LongParquetTests : IDisposable
{
    private const string Export = "v1/events/export?as=parquet";

    private readonly DuckDb duck = new();

    [Fact]
    public async Task The_last_event_counts_for_a_columns_type()
    {
        await using var world = await StartAsync();
        var app = await IngestAsync(world);

        var warnings = await duck.DownloadAsync(
            app,
            $"{Export}&columns=id,value.grows,value.changes,value.late,value.padding,value_xdr",
            "x.parquet"
        );

        Assert.Equal(["3"], duck.Rows("SELECT num_row_groups FROM parquet_file_metadata('x.parquet')"));
        Assert.Equal(
            "id VARCHAR, value.grows DECIMAL(38,0), value.changes VARCHAR, value.late BOOLEAN, value.padding VARCHAR, "
                + "value_xdr VARCHAR",
            duck.Columns("x.parquet")
        );
        Assert.Equal("The column value.changes is text, because its values differ in kind.", warnings);
        var events = world.Chain.Events();
        Assert.Equal(events.Select(e => $"{e.Id}|{e.Value}"), duck.Rows("SELECT id, value_xdr FROM 'x.parquet'"));
        Assert.Equal(
            ["1|2|NULL|200", "18446744073709551615|two|true|1"],
            duck.Rows("SELECT #2, #3, #4, count(*) FROM 'x.parquet' GROUP BY ALL ORDER BY 1")
        );

        // With no time to look at every event, only text is safe.
        world.Storage.BeforeRequest = SkipOnce(world, TimeSpan.FromSeconds(90));
        warnings = await duck.DownloadAsync(app, $"{Export}&columns=ledger,value.grows", "slow.parquet");

        Assert.Equal(
            "The column value.grows is text, because the rows could not all be read within 90 seconds.",
            warnings
        );
        Assert.Equal("ledger BIGINT, value.grows VARCHAR", duck.Columns("slow.parquet"));
        Assert.Equal(["18446744073709551815"], duck.Rows("SELECT sum(#2::HUGEINT) FROM 'slow.parquet'"));
    }

    [Fact]
    public async Task A_file_that_was_broken_off_cannot_be_opened()
    {
        await using var world = await StartAsync();
        var app = await IngestAsync(world);
        var begun = new TaskCompletionSource();
        var skipOnce = SkipOnce(world, TimeSpan.FromSeconds(30));
        ExportTests.OnSecondRead(world, async () =>
        {
            await begun.Task;
            world.Storage.Down = true;
        });
        var failSecondRead = world.Storage.BeforeRequest!;
        world.Storage.BeforeRequest = request => Task.WhenAll(skipOnce(request), failSecondRead(request));

        // The first read's rows fill no row group, and are sent because they have waited.
        using var response = await app.Http.GetAsync($"{Export}&columns=id", HttpCompletionOption.ResponseHeadersRead);
        begun.SetResult();
        using var received = new MemoryStream();
        await Assert.ThrowsAsync<HttpIOException>(async () =>
            await (await response.Content.ReadAsStreamAsync()).CopyToAsync(received)
        );

        Assert.Equal("application/vnd.apache.parquet", response.Content.Headers.ContentType?.MediaType);
        Assert.Equal("events.parquet", response.Content.Headers.ContentDisposition?.FileName?.Trim('"'));
        Assert.True(received.ToArray().AsSpan().StartsWith("PAR1"u8));
        await File.WriteAllBytesAsync(duck.PathOf("x.parquet"), received.ToArray());
        Assert.Contains("No magic bytes", Assert.Throws<DuckDBException>(() => duck.Rows("FROM 'x.parquet'")).Message);
    }

    public void Dispose() => duck.Dispose();

    /// <summary>An archive of 3 MB, which an export reads in two slices. Its last event is unlike the others.</summary>
    private static Task<TestApp> IngestAsync(World world)
    {
        var usual = Val.Struct(
            ("changes", Val.U32(2)),
            ("grows", Val.U32(1)),
            ("padding", Val.Bytes(new byte[15_000]))
        );
        for (var i = 0; i < 20; i++)
        {
            world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "usual", usual), 10));
        }

        var last = Val.Struct(
            ("changes", Val.Symbol("two")),
            ("grows", Val.U64(ulong.MaxValue)),
            ("late", Val.Bool(true))
        );
        world.Chain.Close(SimEvent.Named(A, "last", last));
        return world.IngestAsync(("INDEXES", "none"));
    }

    /// <summary>Makes the first query take that long by the app's clock.</summary>
    private static Func<StorageRequest, Task> SkipOnce(World world, TimeSpan time)
    {
        var queries = 0;
        return request =>
        {
            if (request.Kind == StorageRequestKind.Query && Interlocked.Increment(ref queries) == 1)
            {
                world.Clock.Skip(time);
            }

            return Task.CompletedTask;
        };
    }
}
