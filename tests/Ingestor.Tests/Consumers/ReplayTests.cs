using System.Net;
using Ingestor.Archive;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

public class ReplayTests
{
    private const string Replay = "v1/admin/consumers/mine/replay";

    [Fact]
    public async Task A_replay_asked_of_another_instance_empties_the_state_counts_nothing_twice_and_leaves_no_old_rows()
    {
        await using var world = await StartAsync();
        world.CloseThrough(130, every: 1, A);
        var app = await world.StartHandlerAsync(
            (ledger, state, cancel) =>
            {
                state.Put($"ledger/{ledger.Sequence}", true);
                return Scripted.CountAsync(ledger, state, cancel);
            }
        );
        var other = await world.StartHandlerAsync(Scripted.CountAsync);
        await app.SettleAsync();

        var answer = await other.PostAsync(Replay, new { from_ledger = 129 }, HttpStatusCode.Accepted);

        Assert.Equal((129, 128), (answer.Number("from_ledger"), answer.Number("through_ledger")));
        AssertJson("{}", await app.StateAsync());
        await app.SettleAsync();
        AssertJson("""{"count": 2, "ledger/129": true, "ledger/130": true}""", await other.StateAsync());
        var table = app.Services.GetRequiredService<ArchiveStore>().State;
        await EventuallyAsync(
            async () =>
                (await table.QueryAsync("consumer:mine", "state:", "state;", 1000, ["RowKey"], default)).Rows.Count
                == 3,
            "the old rows are gone"
        );
    }

    [Fact]
    public async Task A_replay_wins_over_a_ledger_that_is_being_handled()
    {
        await using var world = await StartAsync();
        world.CloseThrough(10, every: 1, A);
        var (reached, release) = (new TaskCompletionSource(), new TaskCompletionSource());
        var app = await world.StartHandlerAsync(
            async (ledger, state, cancel) =>
            {
                await (ledger.Sequence == 8 && reached.TrySetResult() ? release.Task : Task.CompletedTask);
                await Scripted.CountAsync(ledger, state, cancel);
            }
        );
        var tick = app.TickAsync();
        await reached.Task;

        await app.PostAsync(Replay, new { from_ledger = 6 }, HttpStatusCode.Accepted);
        release.SetResult();
        await tick;

        await app.UntilAsync("mine", status => status.Number("through_ledger") == 10);
        AssertJson("""{"count": 5}""", await app.StateAsync());
    }

    [Fact]
    public async Task A_wrong_replay_is_refused_and_one_from_before_the_archive_starts_with_it()
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 1, A);
        var app = await world.StartHandlerAsync(Scripted.CountAsync, settings: ("START_LEDGER", "21"));
        Assert.Contains(
            "nothing has been ingested",
            (await app.PostAsync(Replay, new { from_ledger = 1 }, HttpStatusCode.BadRequest)).Text("error")
        );
        await app.SettleAsync();

        foreach (
            var body in new[]
            {
                "{}",
                """{"from_ledger": 0}""",
                """{"from_ledger": "soon"}""",
                """{"from_ledger": 32}""",
                """{"from": 5}""",
            }
        )
        {
            Assert.Contains(
                "from_ledger",
                (await app.PostAsync(Replay, body, HttpStatusCode.BadRequest)).Text("error")
            );
        }

        await app.PostAsync("v1/admin/consumers/theirs/replay", new { from_ledger = 25 }, HttpStatusCode.NotFound);
        await ApiClient.ReadAsync(
            await app.SendAsync(HttpMethod.Post, Replay, new { from_ledger = 25 }, key: null),
            HttpStatusCode.Unauthorized
        );
        AssertJson("""{"count": 10}""", await app.StateAsync());

        Assert.Equal(
            21,
            (await app.PostAsync(Replay, new { from_ledger = 1 }, HttpStatusCode.Accepted)).Number("from_ledger")
        );
        await app.SettleAsync();
        AssertJson("""{"count": 10}""", await app.StateAsync());
    }

    [Theory]
    [InlineData("oldest")]
    [InlineData("1")]
    public async Task A_replay_from_the_beginning_starts_where_all_of_the_filter_is_held(string start)
    {
        await using var world = await StartAsync();
        world.CloseThrough(30, every: 1, A, B);
        await (await world.IngestAsync(("CONTRACT_IDS", A))).DisposeAsync();
        world.Node.OldestLedger = 21;
        var app = await world.StartHandlerAsync(
            Scripted.CountAsync,
            settings: [("CONTRACT_IDS", $"{A},{B}"), ("START_LEDGER", start)]
        );
        Assert.Equal(21, (await app.SettleAsync()).Number("from_ledger"));

        Assert.Equal(
            21,
            (await app.PostAsync(Replay, new { from_ledger = 1 }, HttpStatusCode.Accepted)).Number("from_ledger")
        );

        await app.SettleAsync();
        AssertJson("""{"count": 20}""", await app.StateAsync());
    }
}
