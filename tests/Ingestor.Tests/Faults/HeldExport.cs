using Ingestor.Simulation;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Faults;

/// <summary>An export that waits for one read of its events, while the archive goes on changing.</summary>
internal sealed class HeldExport(StorageProxy storage, Hold hold, Task<string> export, string expected)
{
    private const string Path = "v1/events/export?decode=none";

    /// <summary>Nothing may be writing the archive.</summary>
    /// <param name="readsBefore">How many reads of rows or blobs it may make first.</param>
    public static async Task<HeldExport> StartAsync(World world, ApiClient reader, int readsBefore)
    {
        var expected = await reader.Http.GetStringAsync(Path);
        var storage = world.Own(await AzuriteFixture.NewProxyAsync());
        var app = await world.StartAppAsync(
            null,
            services => services.AddSingleton<TimeProvider>(new PatientClock(world.Clock)),
            ("STORAGE_CONNECTION", storage.ConnectionString)
        );
        var hold = Hold.Next(world, storage, request =>
            (request.IsBlob || Requests.ReadsRows(request)) && Interlocked.Decrement(ref readsBefore) < 0
        );
        var export = app.Http.GetStringAsync(Path);
        await Task.WhenAny(export, hold.Reached);
        return new(storage, hold, export, expected);
    }

    /// <summary>It must be what it would have been at its start. Returns what it had to get over.</summary>
    public async Task<List<Happening>> FinishAsync()
    {
        var waiting = storage.Requests.Where(request => request.Ended is null).ToList();
        hold.Release();
        Assert.Equal(expected, await export);

        var happened = new List<Happening>();
        if (waiting.Exists(Requests.ReadsRows) && storage.Requests.Any(Requests.ReadsSegment))
        {
            happened.Add(Happening.ExportOutlivedItsRows);
        }

        if (storage.Requests.Any(request => request is { IsBlob: true, Status: 404 }))
        {
            happened.Add(Happening.ExportOutlivedItsBlobs);
        }

        return happened;
    }

    /// <summary>Its commit ages with the simulation's clock, but the hours that are skipped do not end the export.</summary>
    private sealed class PatientClock(TimeProvider skipping) : TimeProvider
    {
        public override long GetTimestamp() => skipping.GetTimestamp();
    }
}
