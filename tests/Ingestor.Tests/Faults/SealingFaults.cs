using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Sealing.Races;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>The part of a <see cref="FaultRun"/> that seals its archive, and makes that hard.</summary>
/// <param name="firstStep">The step from which sealing is asked for.</param>
internal sealed class SealingFaults(World world, Random random, int firstStep, Action<string> log)
{
    // Past the grace of a sweep, the wait of rows at the tip, and the collector's hour.
    private static readonly TimeSpan[] Skips =
    [
        TimeSpan.FromSeconds(46),
        TimeSpan.FromSeconds(46),
        TimeSpan.FromMinutes(11),
        TimeSpan.FromMinutes(80),
    ];

    private static readonly StorageFault[] BlobFaults = Enum.GetValues<StorageFault>();

    private readonly Dictionary<string, string?> storingTimes = [];
    private HeldExport? export;
    private JsonNode? status;
    private int step;

    public List<Happening> Happened { get; } = [];

    private bool IsAllowed => step >= firstStep;

    private bool HasStarted => status?["storage"]!.Number("format") == 2;

    public static TimeSpan AnySkip(Random random) => random.GetItems(Skips, 1)[0];

    /// <summary>The value of <c>SEAL_HISTORY</c> for a new instance.</summary>
    public string PickMode() =>
        IsAllowed ? random.GetItems(["true", "auto", "false"], 1)[0] : random.GetItems(["auto", "false"], 1)[0];

    public bool AsksForSeal(Instance instance) =>
        IsAllowed && !instance.NeverSeals && random.Next(HasStarted ? 3 : 1) == 0;

    /// <summary>Whether the next ledger should have enough events for a segment of its own.</summary>
    public bool WantsBurst() => HasStarted && storingTimes.Count < 300 && random.Next(4) == 0;

    public async Task BeginStepAsync(ApiClient reader)
    {
        if (export is null && IsAllowed)
        {
            export = await HeldExport.StartAsync(world, reader, readsBefore: random.Next(2));
        }

        if (random.Next(2) == 0)
        {
            var skip = AnySkip(random);
            log($"{skip} pass");
            world.Clock.Skip(skip);
        }
    }

    public void Disturb(Instance instance)
    {
        instance.Storage.ForbidsBlobs = random.Next(10) == 0;
        if (random.Next(3) == 0)
        {
            var fault = random.GetItems(BlobFaults, 1)[0];
            instance.Storage.Faults.Enqueue(fault, times: random.Next(1, 3), request => request.IsBlob);
        }

        if (random.Next(4) == 0)
        {
            // Counted from the first blob, because the writes of a tick would crowd out those of the sealer.
            var writes = random.Next(1, 8);
            instance.CrashAt(
                request => request.IsWrite && HasWrittenBlob(instance) && Interlocked.Decrement(ref writes) == 0,
                afterItLands: random.Next(2) == 0
            );
        }
    }

    /// <summary>Notes what the instances have just done.</summary>
    public async Task EndStepAsync(ApiClient reader, List<Call> calls)
    {
        var before = status;
        var wasSealed = before?.SealedEvents() > 0;
        status = await reader.StatusAsync();
        Note(Happening.TwoInstancesAtOnce, wasSealed && calls.Count > 1);
        foreach (var (instance, route, succeeded) in calls)
        {
            var requests = instance.Storage.Requests;
            var wroteRows = wasSealed && requests.Any(one => Requests.ChangesRows(one) && !Requests.DeletesRows(one));
            var hadOnlyRows = !wasSealed && before?.Number("total_events") > 0;
            Happened.AddRange(Happenings.In(requests));
            Note(Happening.SealAskedOfAnArchiveOfRows, route == "seal" && hadOnlyRows && status.SealedEvents() > 0);
            Note(Happening.CrashAfterWritingABlob, instance.IsDead && HasWrittenBlob(instance));
            Note(Happening.RowsFromAnInstanceThatNeverSeals, wroteRows && instance.NeverSeals);
            Note(Happening.RowsFromAnotherWatchList, wroteRows && instance.HasOwnWatch);
            Note(Happening.Backfill, wasSealed && succeeded && route == "backfill");
            Note(Happening.Audit, wasSealed && succeeded && route == "audit");
            instance.Storage.ClearRequests();
        }

        await CheckStoringTimesAsync(reader);
        if (random.Next(4) == 0)
        {
            await FinishExportAsync();
        }

        step++;
    }

    /// <summary>Seals and sweeps under the export, if one is still held.</summary>
    public async Task CalmDownAsync(ApiClient reader)
    {
        await reader.SealAsync();
        if (export is not null)
        {
            world.Clock.Skip(Skips[0]);
            await reader.SealAsync();
            await FinishExportAsync();
        }
    }

    /// <summary>The last seal, which is likely to merge runs under one more export.</summary>
    public async Task TidyAsync(ApiClient reader)
    {
        await CheckStoringTimesAsync(reader);
        export = await HeldExport.StartAsync(world, reader, readsBefore: random.Next(2));
        world.Storage.ClearRequests();
        await world.AssertTidyAsync(reader);
        Note(Happening.BlobCollected, Happenings.In(world.Storage.Requests).Contains(Happening.BlobCollected));
        await FinishExportAsync();
        await CheckStoringTimesAsync(reader);
    }

    private static bool HasWrittenBlob(Instance instance) => instance.Storage.Requests.Any(Requests.WritesIndex);

    private void Note(Happening happening, bool didHappen)
    {
        if (didHappen)
        {
            Happened.Add(happening);
        }
    }

    private async Task FinishExportAsync()
    {
        Happened.AddRange(export is null ? [] : await export.FinishAsync());
        export = null;
    }

    /// <summary>No event that was once served is ever gone, or has another <c>created_at</c>.</summary>
    private async Task CheckStoringTimesAsync(ApiClient reader)
    {
        var events = await reader.WalkAsync("v1/events?limit=1000&fields=id,created_at");
        var served = events.ToDictionary(e => e.Text("id")!, e => e.Text("created_at"));
        Assert.Empty(
            storingTimes.Except(served).Select(known => $"{known} is now {served.GetValueOrDefault(known.Key)}")
        );
        foreach (var (id, time) in served)
        {
            storingTimes[id] = time;
        }
    }
}
