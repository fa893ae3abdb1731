using System.Net;
using System.Numerics;
using System.Text;
using Ingestor.Consumers;
using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Consumers;

public class StateTests
{
    private static readonly Comparer<string> ByUtf8 = Comparer<string>.Create(
        (left, right) => Encoding.UTF8.GetBytes(left).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(right))
    );

    [Fact]
    public async Task Any_text_is_a_key_in_listings_prefixes_and_routes()
    {
        string[] keys =
        [
            "a",
            "a b",
            " a",
            "a/b",
            "a/b/",
            "a%2Fc",
            "a+b",
            "A",
            "100%",
            "it's",
            "' or RowKey ne '",
            "#?\\&=",
            "tab\t",
            "é",
            "\uFFFD",
            "😀",
            new('k', 240),
            "nul\0",
            "..",
        ];
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 2, A);
        var app = await world.StartHandlerAsync(
            (_, state, _) =>
            {
                Array.ForEach(keys, key => state.Put(key, key));
                return Task.CompletedTask;
            }
        );
        await app.SettleAsync();

        Assert.Equal(
            keys.Order(ByUtf8),
            (await app.WalkAsync("v1/consumers/MINE/state?limit=4")).Select(entry => entry.Text("value"))
        );
        foreach (var key in keys)
        {
            var found = await app.WalkAsync($"v1/consumers/mine/state?limit=3&prefix={Uri.EscapeDataString(key)}");
            Assert.Equal(
                keys.Where(other => other.StartsWith(key, StringComparison.Ordinal)).Order(ByUtf8),
                found.Select(entry => entry.Text("key"))
            );
        }

        // No server lets the last two through in a path.
        foreach (var key in keys[..^2])
        {
            var entry = await app.GetAsync($"v1/consumers/mine/state/{Uri.EscapeDataString(key)}");
            Assert.Equal((key, key), (entry.Text("key"), entry.Text("value")));
        }

        Assert.Equal("a/b", (await app.GetAsync("v1/consumers/mine/state/a/b")).Text("value"));
        Assert.Empty((await app.GetAsync($"v1/consumers/mine/state?prefix={new string('k', 2000)}")).Items("data"));
        await app.GetAsync("v1/consumers/mine/state?cursor=zz", HttpStatusCode.BadRequest);
        foreach (
            var path in new[]
            {
                "mine/state/b",
                $"mine/state/{new string('k', 2000)}",
                "theirs/state",
                "it's%23/state/a",
            }
        )
        {
            await app.GetAsync($"v1/consumers/{path}", HttpStatusCode.NotFound);
        }
    }

    [Fact]
    public async Task Random_changes_equal_a_dictionary_inside_and_after_each_ledger()
    {
        await using var world = await StartAsync();
        world.Storage.MaxPageSize = 40;
        var model = new SortedDictionary<string, int>(ByUtf8);
        var app = await world.StartHandlerAsync(
            async (ledger, state, _) =>
            {
                var random = new Random((int)ledger.Sequence);
                for (var changes = random.Next(3) == 0 ? 150 : 10; changes > 0; changes--)
                {
                    var key = $"{random.Next(200)}";
                    if (random.Next(6) == 0)
                    {
                        state.Delete(key);
                        model.Remove(key);
                    }
                    else
                    {
                        state.Put(key, model[key] = random.Next());
                    }
                }

                var probe = $"{random.Next(20)}";
                Assert.Equal(model.TryGetValue(probe, out var value) ? value : null, await state.GetAsync<int?>(probe));
                Assert.Equal(
                    model.Where(entry => entry.Key.StartsWith(probe, StringComparison.Ordinal)),
                    await state.ListAsync<int>(probe).ToListAsync(CancellationToken.None)
                );
            }
        );

        foreach (var ledger in new uint[] { 6, 7, 14 })
        {
            world.CloseThrough(ledger, every: 1, A);
            await app.CatchUpAsync();
            Assert.Null(
                (
                    await app.UntilAsync("mine", status =>
                        status.Number("through_ledger") == ledger || status.Number("failures") > 0
                    )
                ).Text("last_error")
            );
            Assert.Equal(
                model,
                (await app.StateAsync()).Select(entry => KeyValuePair.Create(entry.Key, (int)entry.Value!))
            );
        }
    }

    [Fact]
    public async Task A_commit_of_more_keys_than_a_batch_is_whole_even_if_only_its_first_batch_lands()
    {
        static async Task CountEachAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancel)
        {
            var known = await state.ListAsync<int>().ToDictionaryAsync(cancellationToken: cancel);
            Enumerable
                .Range(0, 250)
                .ToList()
                .ForEach(key => state.Put($"{key}", known.GetValueOrDefault($"{key}") + 1));
        }

        await using var world = await StartAsync();
        world.CloseThrough(2, every: 2, A);
        var (batches, crashed) = (0, new TaskCompletionSource());
        world.Storage.Faults.Enqueue(StorageFault.ConnectionReset, int.MaxValue, request =>
            request is { Kind: StorageRequestKind.Batch, Rows: [{ PartitionKey: "consumer:mine" }, ..] }
            && ++batches > 1
            && (crashed.TrySetResult() || true)
        );
        var app = await world.StartHandlerAsync(CountEachAsync);
        await app.CatchUpAsync();
        await crashed.Task;
        await app.DisposeAsync();

        app = await world.StartHandlerAsync(CountEachAsync);
        Assert.Equal(Enumerable.Repeat(1, 250), (await app.StateAsync()).Select(entry => (int)entry.Value!));
        Assert.Equal(1, (await app.GetAsync("v1/consumers/mine/state/99")).Number("value"));

        world.Storage.Faults.Clear();
        world.CloseThrough(4, every: 2, A);
        await app.SettleAsync();
        Assert.Equal(Enumerable.Repeat(2, 250), (await app.StateAsync()).Select(entry => (int)entry.Value!));
    }

    [Fact]
    public async Task Ledgers_that_each_use_the_whole_size_limit_are_stored()
    {
        await using var world = await StartAsync();
        world.CloseThrough(3, every: 1, A);
        var app = await world.StartHandlerAsync(
            (ledger, state, _) =>
            {
                Enumerable
                    .Range(0, 16)
                    .ToList()
                    .ForEach(key => state.Put($"{ledger.Sequence}/{key}", new string('\\', 15_999)));
                return Task.CompletedTask;
            }
        );

        await app.SettleAsync();

        Assert.Equal(
            Enumerable.Repeat(new string('\\', 15_999), 32),
            (await app.StateAsync()).Select(entry => (string?)entry.Value)
        );
    }

    [Fact]
    public async Task Values_come_back_exactly_and_wide_numbers_are_served_as_strings()
    {
        await using var world = await StartAsync();
        world.CloseThrough(2, every: 1, A);
        var value = new Wide(
            7,
            long.MinValue,
            Int128.MaxValue,
            BigInteger.Pow(10, 40),
            0.1m,
            (1, "x"),
            DayOfWeek.Friday,
            ScVal.UInt32(1)
        );
        var app = await world.StartHandlerAsync((_, state, cancel) => Task.Run(() => state.Put("wide", value), cancel));
        await app.SettleAsync();

        AssertJson(
            """
            {"small_one": 7, "long": "-9223372036854775808", "amount": "170141183460469231731687303715884105727", "sum": "10000000000000000000000000000000000000000",
             "price": "0.1", "pair": {"item1": 1, "item2": "x"}, "day": "Friday", "raw": "AAAAAwAAAAE="}
            """,
            (await app.StateAsync())["wide"]
        );
        var ingestor = (SorobanIngestor)app.Services.GetService(typeof(SorobanIngestor))!;
        Assert.Equal(value, await ingestor.GetStateAsync<Wide>("mine", "wide"));
        Assert.StartsWith(
            "The state under 'wide' is no Int32",
            (
                await Assert.ThrowsAsync<InvalidOperationException>(() => ingestor.GetStateAsync<int>("mine", "wide"))
            ).Message
        );
    }

    [Theory]
    [InlineData(2000, 4, 1, null)]
    [InlineData(2001, 4, 1, "over the limit for one ledger, which is 2000 keys with 512 KiB in all")]
    [InlineData(17, 4, 31_998, "over the limit for one ledger")]
    [InlineData(1, 4, 31_999, "is 32001 bytes of JSON, and the limit is 32000")]
    [InlineData(1, 241, 1, "is 241 bytes, and a key must be 1 to 240")]
    public async Task A_ledger_over_a_limit_is_refused_clearly_and_changes_nothing(
        int keys,
        int keyLength,
        int valueLength,
        string? error
    )
    {
        var tester = new HandlerTester(
            new Scripted(
                (_, state, cancel) =>
                    Task.Run(
                        () =>
                            Enumerable
                                .Range(0, keys)
                                .ToList()
                                .ForEach(key => state.Put($"{key}".PadLeft(keyLength), new string('v', valueLength))),
                        cancel
                    )
            )
        );

        var refusal = await Record.ExceptionAsync(() => tester.Emit(A, [], ScVal.Void).CloseLedgerAsync());

        Assert.Contains(error ?? "no error", refusal?.Message ?? "no error");
        Assert.Equal(error is null ? keys : 0, await tester.State.ListAsync<string>().CountAsync());
    }

    private sealed record Wide(
        int SmallOne,
        long Long,
        Int128 Amount,
        BigInteger Sum,
        decimal Price,
        (int, string) Pair,
        DayOfWeek Day,
        ScVal Raw
    );
}
