using System.Collections.Concurrent;
using System.Net;
using Ingestor.Consumers;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

public class HandlerTests
{
    [Fact]
    public async Task A_handler_gets_each_matching_ledger_once_and_in_order_across_a_restart()
    {
        await using var world = await StartAsync();
        var seen = new ConcurrentQueue<ClosedLedger>();
        Task Note(ClosedLedger ledger, HandlerState state, CancellationToken cancel)
        {
            seen.Enqueue(ledger);
            return Scripted.CountAsync(ledger, state, cancel);
        }

        world.CloseThrough(90, every: 3, A, B, A);
        var app = await world.StartHandlerAsync(Note, $"contract_id={A}");
        Assert.Equal("starting", (await app.ConsumerAsync("mine")).Text("state"));
        AssertJson("{}", await app.StateAsync());
        await app.SettleAsync();
        Assert.InRange(
            world.Storage.Requests.Count(request => request.Rows.Any(row => row.RowKey == "cursor") && request.IsWrite),
            2,
            15
        );
        await app.DisposeAsync();

        world.CloseThrough(100, every: 3, A, B, A);
        app = await world.StartHandlerAsync(Note, $"contract_id={A}");
        var status = await app.SettleAsync();

        Assert.Equal(
            world
                .Chain.Events()
                .Of(A)
                .Select(e =>
                    (e.Ledger, e.ClosedAt, e.Id, e.ContractId, e.Name, (string?)e.TxHash, e.Topics[1], e.Ledger)
                ),
            seen.SelectMany(ledger =>
                ledger.Events.Select(e =>
                    (
                        ledger.Sequence,
                        ledger.ClosedAt,
                        e.Id,
                        e.ContractId,
                        e.Name,
                        e.TxHash,
                        e.Topics[1].ToBase64(),
                        e.Value.AsUInt32()
                    )
                )
            )
        );
        Assert.Equal(33, seen.Count);
        AssertJson("""{"count": 66}""", await app.StateAsync());
        AssertJson(
            """{"name":"mine","kind":"handler","state":"live","from_ledger":1,"through_ledger":100,"lag_ledgers":0,"on_gap":"wait","passed_gaps":[],"failures":0,"last_error":null}""",
            status
        );
    }

    [Fact]
    public async Task The_very_first_event_of_a_contract_reaches_consumers_named_by_its_spec()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.Deploy(
            A,
            Executable.FromSpec(new SpecBuilder().Event("Supplied", ["supply"], [], [("shares", SpecType.U32)]))
        );
        world.Chain.Close(SimEvent.Named(A, "supply", Val.U32(7)));
        world.Node.Delays["getLedgerEntries"] = TimeSpan.FromMilliseconds(200);
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartHandlerAsync(
            (ledger, state, cancel) =>
                Task.Run(
                    () =>
                        state.Put(
                            ledger.Events[0].SpecName ?? "unnamed",
                            ledger.Events[0].Fields.GetValueOrDefault("shares")?.AsUInt32()
                        ),
                    cancel
                ),
            settings: receiver.Settings("hook")
        );

        await app.SettleAsync();
        await app.SettleAsync("hook");

        AssertJson("""{"Supplied": 7}""", await app.StateAsync());
        AssertJson("""{"event": "Supplied", "fields": {"shares": 7}}""", receiver.Events.Single()["spec"]);
    }

    [Fact]
    public async Task An_idle_tick_costs_consumers_no_storage()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 2, A);
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartHandlerAsync(Scripted.CountAsync, settings: receiver.Settings("hook"));
        await app.SettleAsync();
        await app.SettleAsync("hook");
        await Specs.SpecWorld.SettleAsync(app);
        var ingestor = (SorobanIngestor)app.Services.GetService(typeof(SorobanIngestor))!;
        world.Storage.ClearRequests();
        world.Clock.Skip(TimeSpan.FromSeconds(5));

        await ingestor.TickAsync();

        Assert.Equal(2, world.Storage.Counts.Requests);
    }

    [Theory]
    [InlineData(null, 10)]
    [InlineData(15u, 16)]
    [InlineData(25u, 6)]
    public async Task A_start_is_resolved_once(uint? ledger, int count)
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 1, A);
        await (await world.IngestAsync()).DisposeAsync();
        var app = await world.StartHandlerAsync(
            Scripted.CountAsync,
            start: ledger is null ? StartAt.Latest : StartAt.Ledger(ledger.Value)
        );
        await app.SettleAsync();
        await app.DisposeAsync();

        world.CloseThrough(30, every: 1, A);
        app = await world.StartHandlerAsync(Scripted.CountAsync, start: StartAt.Oldest);

        Assert.Equal(31 - count, (await app.SettleAsync()).Number("from_ledger"));
        Assert.Equal(count, (await app.StateAsync()).Number("count"));
    }

    [Fact]
    public async Task A_handler_that_throws_is_retried_and_skips_nothing()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 2, A);
        var isBroken = true;
        var app = await world.StartHandlerAsync(
            async (ledger, state, cancel) =>
            {
                await Scripted.CountAsync(ledger, state, cancel);
                _ = ledger.Sequence == 10 && Volatile.Read(ref isBroken) ? ledger.Events[0]["amount"] : null;
            }
        );
        var other = await world.StartHandlerAsync(Scripted.CountAsync);
        await app.CatchUpAsync();

        var status = await other.UntilAsync("mine", status => status.Number("failures") >= 2);
        Assert.Equal(
            ("retrying", 9, 11),
            (status.Text("state"), status.Number("through_ledger"), status.Number("lag_ledgers"))
        );
        Assert.Matches("^ledger 10: KeyNotFoundException: Event .* has no field 'amount'", status.Text("last_error"));
        AssertJson("""{"count": 4}""", await other.StateAsync());
        var metrics = await other.Http.GetStringAsync("metrics");
        Assert.Contains("soroban_ingestor_consumer_lag_ledgers{consumer=\"mine\",kind=\"handler\"} 11\n", metrics);
        Assert.Contains("soroban_ingestor_consumer_failing{consumer=\"mine\",kind=\"handler\"} 1\n", metrics);

        Volatile.Write(ref isBroken, false);
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        await app.TickAsync();
        Assert.Null(
            (await other.UntilAsync("mine", status => status.Number("through_ledger") == 20)).Text("last_error")
        );
        AssertJson("""{"count": 10}""", await other.StateAsync());
    }

    [Fact]
    public async Task A_handler_that_blocks_is_timed_out_holds_up_nobody_and_its_late_writes_are_refused()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 1, A);
        var (release, lateWrite) = (new TaskCompletionSource(), new TaskCompletionSource<Exception?>());
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartHandlerAsync(
            async (ledger, state, cancel) =>
            {
                if (ledger.Sequence == 5 && !release.Task.IsCompleted)
                {
                    release.Task.Wait(CancellationToken.None);
                    _ =
                        cancel.IsCancellationRequested
                        && lateWrite.TrySetResult(Record.Exception(() => state.Put("late", true)));
                }

                await Scripted.CountAsync(ledger, state, cancel);
            },
            timeout: TimeSpan.FromSeconds(1),
            settings: receiver.Settings("hook")
        );
        await app.CatchUpAsync();
        await app.UntilAsync("mine", status =>
            status.Text("last_error") == "ledger 5: the handler timed out after 1 s"
        );

        world.CloseThrough(20, every: 1, A);
        Assert.Equal(20, (await app.SettleAsync("hook")).Number("through_ledger"));
        Assert.Equal(4, (await app.ConsumerAsync("mine")).Number("through_ledger"));

        release.SetResult();
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        await app.SettleAsync();
        Assert.IsType<InvalidOperationException>(await lateWrite.Task);
        AssertJson($$"""{"count": {{world.Chain.Events().Count}}}""", await app.StateAsync());
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(9, 256)]
    [InlineData(10, 300)]
    [InlineData(int.MaxValue, 300)]
    public void The_backoff_doubles_from_a_second_to_five_minutes(int failures, int seconds) =>
        Assert.Equal(TimeSpan.FromSeconds(seconds), ConsumerWorker.BackoffAfter(failures));

    [Fact]
    public async Task A_handler_waits_at_a_gap_and_at_pending_and_goes_on_when_they_close()
    {
        await using var world = await StartAsync();
        world.CloseThrough(60, every: 2, A);
        var app = await world.StartHandlerAsync(
            Scripted.CountAsync,
            start: StartAt.Ledger(11),
            settings: ("START_LEDGER", "41")
        );
        await app.CatchUpAsync();
        Assert.Equal(10, (await app.UntilAsync("mine", "waiting_at_gap")).Number("through_ledger"));

        world.Node.Down = true;
        await app.PostAsync("v1/admin/backfill", new { from_ledger = 1, to_ledger = 40 }, HttpStatusCode.Accepted);
        await app.TickAsync();
        await app.UntilAsync("mine", "waiting_at_pending");
        AssertJson("{}", await app.StateAsync());

        world.Node.Down = false;
        world.Clock.Skip(TimeSpan.FromMinutes(5));
        Assert.Equal("", (await app.SettleAsync()).Ranges("passed_gaps"));
        AssertJson("""{"count": 25}""", await app.StateAsync());
    }

    [Theory]
    [InlineData(true, "live", "21-39", 21)]
    [InlineData(false, "waiting_at_gap", "", 10)]
    public async Task Only_a_handler_that_opted_to_passes_a_gap(bool passGaps, string state, string passed, int count)
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 2, A);
        var app = await world.StartHandlerAsync(Scripted.CountAsync, passGaps: passGaps);
        await app.SettleAsync();
        world.CloseThrough(60, every: 2, A);
        world.Node.OldestLedger = 40;
        await app.CatchUpAsync();

        var status = await app.UntilAsync("mine", status =>
            status.Text("state") == state && status.Number("through_ledger") == (passGaps ? 60 : 20)
        );

        Assert.Equal((passGaps ? "pass" : "wait", passed), (status.Text("on_gap"), status.Ranges("passed_gaps")));
        Assert.Equal(count, (await app.StateAsync()).Number("count"));
    }

    [Fact]
    public async Task Passing_a_gap_again_is_no_progress_that_resets_the_backoff()
    {
        await using var world = await StartAsync();
        world.CloseThrough(5, every: 1, A);

        // B is not watched, so all of it is a gap, in which the archive has the events of A.
        var app = await world.StartHandlerAsync(
            (_, _, _) => Task.FromException(new IOException("no")),
            $"contract_id={A},{B}",
            passGaps: true,
            settings: ("CONTRACT_IDS", A)
        );
        await app.CatchUpAsync();

        Assert.Equal(
            "ledger 2: IOException: no",
            (await app.UntilAsync("mine", status => status.Number("failures") >= 2)).Text("last_error")
        );
    }

    [Fact]
    public async Task The_oldest_ledger_is_the_oldest_held_and_a_filter_can_end_a_handler()
    {
        await using var world = await StartAsync();
        world.CloseThrough(60, every: 2, A);
        world.Node.OldestLedger = 31;
        var app = await world.StartHandlerAsync(Scripted.CountAsync, "to_ledger=50", settings: ("START_LEDGER", "1"));
        Assert.Equal("1-30", (await app.CatchUpAsync()).Ranges("gaps"));

        var status = await app.UntilAsync("mine", "finished");

        Assert.Equal(
            (31, 50, 0),
            (status.Number("from_ledger"), status.Number("through_ledger"), status.Number("lag_ledgers"))
        );
        AssertJson("""{"count": 10}""", await app.StateAsync());
    }
}
