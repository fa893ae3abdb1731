using System.Net;
using System.Text.Json;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

public class WebhookTests
{
    [Fact]
    public async Task Deliveries_are_filtered_ordered_cut_at_a_hundred_and_pass_the_standard_verifier()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 2, A, B);
        world.Chain.Close(
            Enumerable.Range(0, 250).Select(number => SimEvent.Named(A, "note", Val.String($"é😀\"{number}")))
        );
        var receiver = await Receiver.StartAsync(world);
        var nextSecret = "whsec_" + Convert.ToBase64String(new byte[24]);
        var app = await world.StartAppAsync([
            .. receiver.Settings("hook", filter: $"contract_id={A}&decode=plain"),
            ("WEBHOOKS__hook__SECRET", $"{Receiver.Secret}, {nextSecret}"),
        ]);

        Assert.Equal("webhook", (await app.SettleAsync("hook")).Text("kind"));

        var served = await app.WalkAsync($"v1/events/{A}?order=asc&limit=1000&decode=plain");
        AssertEvents(world.Chain.Events().Of(A), receiver.Events);
        Assert.Equal(served.Select(e => e.ToJsonString()), receiver.Events.Select(e => e.ToJsonString()));
        Assert.Equal(100, receiver.Requests.Max(request => request.Events.Count));
        Assert.All(receiver.Requests, request =>
            Assert.Equal(
                ("/hidden-path?token=hidden-token", "application/json", ""),
                (request.Path, request.Headers["content-type"], request.Json.Ranges("gaps"))
            )
        );
        foreach (var secret in new[] { Receiver.Secret, nextSecret })
        {
            var deliveries = receiver
                .Requests.Append(receiver.Requests[0] with { Body = receiver.Requests[1].Body })
                .Select(request => new { headers = request.Headers, body = request.Body });
            var verdicts = await Node.RunAsync(
                "verify-webhooks.js",
                JsonSerializer.SerializeToNode(new { secret, deliveries })!
            );
            Assert.Equal(
                [.. receiver.Requests.Select(_ => "ok"), "No matching signature found"],
                verdicts.AsArray().Select(verdict => (string?)verdict)
            );
        }

        await app.GetAsync("v1/consumers/hook/state", HttpStatusCode.NotFound);
    }

    [Fact]
    public async Task A_webhook_starts_at_the_tip_and_a_replay_sends_history_under_new_ids()
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 1, A);
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartAppAsync(receiver.Settings("hook", from: null, filter: "fields=id,ledger"));
        await app.SettleAsync("hook");
        world.CloseThrough(22, every: 1, A);
        await app.SettleAsync("hook");

        await app.PostAsync("v1/admin/consumers/hook/replay", new { from_ledger = 20 }, HttpStatusCode.Accepted);
        await app.SettleAsync("hook");

        Assert.Equal([21, 22, 20, 21, 22], receiver.Events.Select(e => e.Number("ledger")));
        Assert.All(receiver.Events, e => Assert.Equal(["id", "ledger"], e.AsObject().Select(member => member.Key)));
    }

    [Fact]
    public async Task A_receiver_that_was_down_for_a_day_gets_the_same_delivery_again_and_then_everything()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Enumerable.Range(0, 130).Select(_ => SimEvent.Named(A, "note")));
        var receiver = await Receiver.StartAsync(world);
        receiver.Answer = _ => Task.FromResult(receiver.Requests.Count == 1 ? 200 : 503);
        var app = await world.StartAppAsync(receiver.Settings("hook"));
        await app.CatchUpAsync();
        var status = await app.UntilAsync("hook", status => status.Number("failures") >= 2);
        Assert.Equal(
            ("retrying", "the receiver answered 503", world.Chain.Latest - 1),
            (status.Text("state"), status.Text("last_error"), status.Number("through_ledger"))
        );
        await app.DisposeAsync();

        world.CloseThrough(40, every: 2, A);
        world.Clock.Skip(TimeSpan.FromDays(1));
        var refused = receiver.Requests.Count;
        receiver.Answer = _ => Task.FromResult(200);
        app = await world.StartAppAsync(receiver.Settings("hook"));

        Assert.Null((await app.SettleAsync("hook")).Text("last_error"));
        var attempts = receiver.Requests.Skip(1).Take(refused).ToList();
        Assert.Single(attempts.Select(request => (request.Id, request.Body)).Distinct());
        Assert.NotEqual(attempts[0].Headers["webhook-timestamp"], attempts[^1].Headers["webhook-timestamp"]);
        AssertEvents(world.Chain.Events(), receiver.Events);
    }

    [Theory]
    [InlineData("hangs", "the receiver timed out after 1 s")]
    [InlineData("redirects", "the receiver answered 307, and redirects are not followed")]
    [InlineData("resets", "the receiver broke off, or did not answer in HTTP")]
    public async Task A_failed_delivery_shows_its_cause_and_no_secret(string behaviour, string error)
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        var (receiver, elsewhere) = (await Receiver.StartAsync(world), await Receiver.StartAsync(world));
        receiver.Answer = async http =>
        {
            http.Response.Headers.Location = elsewhere.Url;
            await (
                behaviour == "hangs" ? Task.Delay(Timeout.Infinite, http.RequestAborted)
                : behaviour == "resets" ? Task.Run(http.Abort)
                : Task.CompletedTask
            );
            return 307;
        };
        var app = await world.StartAppAsync(
            settings =>
                settings with
                {
                    Archive = settings.Archive with
                    {
                        Webhooks = [settings.Archive.Webhooks[0] with { Timeout = TimeSpan.FromSeconds(1) }],
                    },
                },
            null,
            receiver.Settings("hook")
        );
        await app.CatchUpAsync();

        var status = await app.UntilAsync("hook", status => status.Text("last_error") == error);

        Assert.Equal(0, status.Number("through_ledger"));
        Assert.Empty(elsewhere.Requests);
        Assert.Contains(app.Logs, line => line.StartsWith("Warning: Consumer hook failed", StringComparison.Ordinal));
        Assert.DoesNotMatch(
            "hidden|whsec",
            string.Concat([$"{await app.StatusAsync()}", await app.Http.GetStringAsync("metrics"), .. app.Logs])
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1000)]
    public async Task A_gap_is_passed_and_told_once_whether_or_not_events_follow(int every)
    {
        await using var world = await StartAsync();
        world.CloseThrough(20, every: 10, A);
        var receiver = await Receiver.StartAsync(world);
        var app = await world.StartAppAsync(receiver.Settings("hook"));
        await app.SettleAsync("hook");
        world.CloseThrough(45, every, A);
        world.Node.OldestLedger = 40;
        await app.SettleAsync("hook");
        await EventuallyAsync(() => Task.FromResult(receiver.Requests.Count > 1), "the gap is told");
        world.CloseThrough(46, every: 1, A);

        Assert.Equal("21-39", (await app.SettleAsync("hook")).Ranges("passed_gaps"));
        Assert.Equal(["", "21-39", ""], receiver.Requests.Select(request => request.Json.Ranges("gaps")));
        AssertEvents(world.Chain.Events().Where(e => e.Ledger is <= 20 or >= 40), receiver.Events);
    }

    [Fact]
    public async Task Two_instances_neither_double_nor_reorder_deliveries()
    {
        await using var world = await StartAsync();
        var receiver = await Receiver.StartAsync(world);
        TestApp[] apps =
        [
            await world.StartAppAsync(receiver.Settings("hook")),
            await world.StartAppAsync(receiver.Settings("hook")),
        ];
        for (uint round = 1; round <= 3; round++)
        {
            world.CloseThrough(round * 50, every: 1, A, B, C);
            world.Storage.Faults.Enqueue(StorageFault.LostReply, when: request =>
                request is { IsWrite: true, Rows: [{ PartitionKey: "consumer:hook" }] }
            );
            await Task.WhenAll(apps.Select(app => app.SettleAsync("hook")));
        }

        AssertEvents(world.Chain.Events(), receiver.Requests.SelectMany(request => request.Events));
    }

    [Fact]
    public async Task The_lease_of_an_instance_that_died_while_sending_runs_out_and_the_delivery_is_sent_again()
    {
        await using var world = await StartAsync();

        // Random bytes do not compress, so this body outgrows the cursor row.
        var large = new byte[400_000];
        new Random(1).NextBytes(large);
        world.Chain.Close(SimEvent.Named(A, "large", Val.Bytes(large)), SimEvent.Named(A, "small"));
        var receiver = await Receiver.StartAsync(world);
        receiver.Answer = http =>
            Task.Delay(Timeout.Infinite, http.RequestAborted).ContinueWith(_ => 500, TaskScheduler.Default);
        var app = await world.StartAppAsync(receiver.Settings("hook"));
        var tick = app.Services.GetRequiredService<SorobanIngestor>().TickAsync();
        await EventuallyAsync(() => Task.FromResult(receiver.Requests.Count > 0), "it is being sent");
        await app.DisposeAsync();
        await tick;

        receiver.Answer = _ => Task.FromResult(200);
        app = await world.IngestAsync(receiver.Settings("hook"));
        world.Clock.Skip(TimeSpan.FromSeconds(20));
        await app.SettleAsync("hook");

        Assert.Equal(
            (receiver.Requests[0].Id, receiver.Requests[0].Body),
            (receiver.Requests[1].Id, receiver.Requests[1].Body)
        );
        AssertEvents(world.Chain.Events(), receiver.Events);
        Assert.Contains(world.Storage.Requests, request =>
            request.Rows is [var row] && row.RowKey.StartsWith("delivery-", StringComparison.Ordinal)
        );
    }
}
