using System.Diagnostics;
using Ingestor.Functions.Streaming;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Streaming.StreamReading;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Streaming;

public class ManyListenersTests
{
    [Fact]
    public async Task Five_hundred_listeners_with_different_filters_share_one_poll_and_one_read()
    {
        await using var world = await StartAsync();
        world.CloseThrough(100, every: 10, A);
        var ingester = await world.IngestAsync(("START_LEDGER", "90"), ("INDEXES", "name"));

        // A proxy of its own, so that only its requests are counted.
        var storage = world.Own(await AzuriteFixture.NewProxyAsync());
        var options = new StreamOptions { Poll = TimeSpan.FromMilliseconds(100) };
        var app = await StartAppAsync(world, options, ("STORAGE_CONNECTION", storage.ConnectionString));
        var filters = Enumerable
            .Range(0, 500)
            .Select(i =>
                (i % 4) switch
                {
                    0 => (
                        Query: $"address={Addresses.Account(i)}",
                        Keeps: (Func<TrueEvent, bool>)(e => e.ValueAddresses.Contains(Addresses.Account(i)))
                    ),
                    1 => ($"name=all,name{i}", e => e.Name == "all" || e.Name == $"name{i}"),
                    2 => ($"contract_id={A},{Addresses.Contract(i)}", e =>
                        e.ContractId == A || e.ContractId == Addresses.Contract(i)
                    ),
                    _ => ($"address={Addresses.Account(i)}&address_in=topics", e =>
                        e.TopicAddresses.Contains(Addresses.Account(i))
                    ),
                }
            )
            .ToList();
        var streams = new List<StreamReading>();
        foreach (var filter in filters)
        {
            streams.Add(await OpenAsync(world, app, $"{filter.Query}&fields=id"));
        }

        var everyone = Val.Vec([.. Enumerable.Range(0, 125).Select(i => Val.Address(Addresses.Account(i * 4)))]);
        var everyTopic = Val.Vec([
            .. Enumerable.Range(0, 125).Select(i => Val.Address(Addresses.Account((i * 4) + 3))),
        ]);
        storage.ClearRequests();
        var clock = Stopwatch.StartNew();
        foreach (var (ledgers, backfill) in new[] { (1, 0), (20, 70), (200, 40) })
        {
            var from = world.Chain.Latest + 1;
            for (var i = 0; i < ledgers - 1; i++)
            {
                world.Chain.Close(
                    i % 10 == 0
                        ?
                        [
                            SimEvent.Named(
                                B,
                                $"name{i + 1}",
                                Val.Address(Addresses.Account(i)),
                                Val.Address(Addresses.Account(i + 3))
                            ),
                        ]
                        : []
                );
            }

            world.Chain.Close(SimEvent.Named(A, "all", everyone, everyTopic));
            if (backfill > 0)
            {
                await ingester.PostAsync(
                    "v1/admin/backfill",
                    new { from_ledger = backfill, to_ledger = backfill + 10 },
                    System.Net.HttpStatusCode.Accepted
                );
            }

            await ingester.CatchUpAsync();
            var events = world.Chain.Events(from);
            foreach (var (stream, filter) in streams.Zip(filters))
            {
                var expected = events.Where(filter.Keeps).Ids();
                Assert.Equal(expected, (await stream.UntilAsync(frame => frame.Id == expected[^1])).Ids());
            }
        }

        var polls = storage.Requests.Count(request => request.IsCommitRead());
        Assert.InRange(polls, 3, (clock.Elapsed / options.Poll) + 2);

        // One read for a single ledger; a survey and a read for many.
        Assert.InRange(storage.Requests.Count - polls, 3, 5);
    }

    [Fact]
    public async Task A_listener_that_does_not_read_holds_up_nobody_and_catches_up_at_its_own_pace()
    {
        await using var world = await StartAsync();
        var app = await StartAppAsync(world, Quick, ("INDEXES", "none"));
        await app.CatchUpAsync();
        var (idle, eager) = (await OpenAsync(world, app), await OpenAsync(world, app, "fields=id"));

        // More than the sockets and the shared window can hold between them.
        var blob = Val.Bytes(new byte[60_000]);
        for (var i = 0; i < 24; i++)
        {
            world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "blob", blob), 20));
        }

        await app.CatchUpAsync();
        var all = world.Chain.Events().Ids();
        Assert.Equal(all, (await eager.ThroughAsync(25)).Ids());
        world.Storage.ClearRequests();

        Assert.Equal(all, (await idle.ThroughAsync(25)).Ids());
        Assert.Contains(world.Storage.Requests, request =>
            request.Kind == StorageRequestKind.Query && request.RowsRead > 0
        );
    }

    [Fact]
    public async Task A_listener_that_never_reads_is_dropped_and_the_poll_stops_with_the_last_one()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Enumerable.Repeat(SimEvent.Named(A, "blob", Val.Bytes(new byte[60_000])), 100));
        await world.IngestAsync(("INDEXES", "none"));
        var app = await StartAppAsync(
            world,
            Quick with
            {
                Lifetime = TimeSpan.FromSeconds(2),
                Grace = TimeSpan.FromMilliseconds(100),
            }
        );
        var watcher = app.Services.GetRequiredService<TipWatcher>();

        await OpenAsync(world, app, lastEventId: EndOf(1));

        await EventuallyAsync(
            () => Task.FromResult(watcher is { Listeners: 0, Current.Commit: null }),
            "the listener has been dropped"
        );
        Assert.DoesNotContain(app.Logs, line => line.StartsWith("Error", StringComparison.Ordinal));
    }
}
