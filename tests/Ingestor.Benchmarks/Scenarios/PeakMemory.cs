namespace Ingestor.Benchmarks.Scenarios;

/// <summary>The largest resident set of a process that catches up and merges, and of one that exports.</summary>
internal static class PeakMemory
{
    private const int LimitMegabytes = 300;

    public static async Task RunAsync(Bench bench)
    {
        bench.Report.Method(
            """
            The peak resident set of a process with default settings, read when it reaches the tip and again when it
            has nothing left to seal or merge, and that of a new process that exports everything, as NDJSON
            or as Parquet.
            """
        );
        var small = await bench.ArchiveAsync(bench.Sizes.Short);
        var large = await bench.ArchiveAsync(bench.Sizes.Long);
        small.CatchUp.AddTo(bench.Report, "Default settings");
        large.CatchUp.AddTo(bench.Report, "Default settings");
        Add(bench, "catching up", small.CatchUp.PeakMegabytes, large.CatchUp.PeakMegabytes);
        Add(bench, "catching up and merging", small.PeakMegabytes, large.PeakMegabytes);

        var smallExport = await Export.MeasureAsync(small);
        var largeExport = await Export.MeasureAsync(large);
        Add(bench, "exporting", smallExport.PeakMegabytes, largeExport.PeakMegabytes);

        await AddParquetAsync("exporting Parquet of", columns: "");
        await AddParquetAsync("exporting paths as Parquet of", columns: "id,from,to,amount");

        async Task AddParquetAsync(string what, string columns)
        {
            var smallPeak = await ParquetExport.MeasureAsync(bench.Report, small, columns);
            var largePeak = await ParquetExport.MeasureAsync(bench.Report, large, columns);
            Add(bench, what, smallPeak, largePeak);
        }
    }

    private static void Add(Bench bench, string what, double small, double large)
    {
        var least = Math.Min(small, large);
        var most = Math.Max(small, large);
        Bench.Require(least > 0, "this system does not tell a process's peak memory");
        bench.Report.Target(
            $"Peak memory {what} {bench.Sizes.Short:N0} and {bench.Sizes.Long:N0} events",
            $"{LimitMegabytes} MB, within a fifth of each other",
            $"{small:0} and {large:0} MB",
            most <= LimitMegabytes && most <= 1.2 * least
        );
    }
}
