using System.Diagnostics;
using Parquet;

namespace Ingestor.Benchmarks.Scenarios;

/// <summary>A new process exports everything as Parquet.</summary>
internal static class ParquetExport
{
    /// <summary>Reports the file's size and the time, and returns the process's peak memory in megabytes.</summary>
    /// <param name="columns">Empty for the usual ones.</param>
    public static async Task<double> MeasureAsync(Report report, SealedArchive archive, string columns)
    {
        await using var app = await archive.Site.StartAsync();
        await using var file = File.Create(Path.GetTempFileName(), bufferSize: 0, FileOptions.DeleteOnClose);
        var cpu = app.ProcessorTime;
        var watch = Stopwatch.StartNew();
        await using var body = await app.Http.GetStreamAsync($"v1/events/export?as=parquet&columns={columns}");
        await body.CopyToAsync(file);
        watch.Stop();

        await using var reader = await ParquetReader.CreateAsync(file);
        var rows = reader.Metadata!.NumRows;
        Bench.Require(rows == archive.History.Events, $"the file has {rows} rows, not {archive.History.Events}");
        report.Table("Exporting Parquet", "Columns", "Events", "Bytes each", "Row groups", "Time", "App's CPU")([
            columns.Length == 0 ? "the usual" : columns,
            $"{rows:N0}",
            $"{file.Length / rows}",
            $"{reader.RowGroupCount}",
            $"{watch.Elapsed.TotalSeconds:0.0} s",
            $"{(app.ProcessorTime - cpu).TotalSeconds:0.0} s",
        ]);
        return app.PeakMegabytes;
    }
}
