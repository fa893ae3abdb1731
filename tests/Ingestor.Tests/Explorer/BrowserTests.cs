using System.Text.Json;
using Ingestor.Simulation;
using Ingestor.Tests.History;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Explorer;

/// <summary>
/// Builds an archive with every state that the explorer must show. The checks are in <c>tests/scripts/explorer</c>, and
/// share one browser.
/// </summary>
public class BrowserTests
{
    private const string Key = "key-for-the-explorer";
    private const string Markup = "<img src=x onerror=alert(1)><script>alert(2)</script>";

    private static readonly string Alice = Addresses.Account("alice"),
        Bob = Addresses.Account("bob");

    private static readonly SpecType Side = SpecType.Named("Side");

    private static readonly Executable Orders = Executable.FromSpec(
        new SpecBuilder()
            .Enum("Side", ("Buy", 0), ("Sell", 1))
            .Struct("Order", ("sides", SpecType.Vec(SpecType.Option(Side))), ("size", SpecType.U32))
            .ErrorEnum("Fault", ("Closed", 7))
            .Union("Price", ("Best", []), ("Limit", [SpecType.U32, Side, SpecType.Named("Fault")]))
            .Function("place", Side, ("order", SpecType.Named("Order")), ("price", SpecType.Named("Price")))
            .Event("Placed", ["placed"], [("side", Side)], [("order", SpecType.Named("Order"))])
    );

    [Fact]
    public async Task The_explorer_works_in_Chromium()
    {
        var browser = Environment.GetEnvironmentVariable("CHROMIUM") is { Length: > 0 } named
            ? named
            : Command.FindOrSkip("chromium", "chromium-browser", "google-chrome", "chrome");
        await using var world = await StartAsync();
        await using var marketWorld = await StartAsync(chain: MarketArchive.NewChain());
        var market = await MarketArchive.IngestAsync(marketWorld);
        var fresh = await world.StartAppAsync(("TABLE_PREFIX", Azurite.NewPrefix()));
        (string, string?)[] settings =
        [
            ("CONTRACT_IDS", $"{A},{B}"),
            ("TRACK_CALLS", "true"),
            ("START_LEDGER", "41"),
            ("WEBHOOKS__billing__URL", $"{fresh.Url}no/such/receiver"),
            ("WEBHOOKS__billing__SECRET", $"whsec_{Convert.ToBase64String(new byte[32])}"),
            ("WEBHOOKS__billing__FROM_LEDGER", "41"),
        ];

        // Ledgers 1 to 40 are pending, 101 to 199 are missing, and 301 waits for the tick that a check starts.
        var app = await IngestWithGapAsync(world, settings);
        var locked = await world.StartAppAsync([.. settings, ("API_KEY", Key)]);
        var filtered = await world.IngestAsync(("TABLE_PREFIX", Azurite.NewPrefix()), ("TOPIC_FILTERS", "transfer,**"));
        var call = world.Chain.Calls()[0].TxHash;
        await ApiClient.ReadAsync(
            await app.SendAsync(
                HttpMethod.Put,
                $"v1/calls/tx/{call}/verification",
                """{"tag": "verified", "result": {"sum": 12345678901234567890123}}"""
            )
        );
        await app.PostAsync(
            "v1/admin/backfill",
            new { from_ledger = 1, to_ledger = 40 },
            System.Net.HttpStatusCode.Accepted
        );
        var held = world
            .Chain.Events()
            .Where(e => e.Ledger is (>= 41 and <= 100) or >= 200)
            .Select(e => new
            {
                id = e.Id,
                ledger = e.Ledger,
                contract = e.ContractId,
                tx = e.TxHash,
                time = world.Chain.CloseTime(e.Ledger),
            })
            .ToList();
        world.Chain.Close(SimEvent.Transfer(B, Bob, Alice, 777), SimEvent.Named(A, "unwanted"));

        await using var withLake = await StartAsync();
        var checksDone = new TaskCompletionSource();
        var reading = await StartReadingHistoryAsync(withLake, resumed: checksDone.Task);

        var outcomes = await Node.RunAsync(
            "explorer/run.js",
            JsonSerializer.SerializeToNode(
                new
                {
                    browser,
                    urls = new
                    {
                        open = app.Url.AbsoluteUri,
                        locked = locked.Url.AbsoluteUri,
                        fresh = fresh.Url.AbsoluteUri,
                        reading = reading.Url.AbsoluteUri,
                        filtered = filtered.Url.AbsoluteUri,
                        market = market.Url.AbsoluteUri,
                    },
                    keys = new { api = Key, admin = ApiClient.AdminKey },
                    ids = new
                    {
                        ticker = A,
                        token = B,
                        unknown = C,
                        alice = Alice,
                        bob = Bob,
                        call,
                    },
                    market = MarketArchive.Ids,
                    markup = Markup,
                    held,
                }
            )!
        );

        checksDone.SetResult();

        var failures = outcomes
            .AsObject()
            .Where(check => check.Value is not null)
            .Select(check => $"{check.Key}: {check.Value}")
            .ToList();
        Assert.NotEmpty(outcomes.AsObject());
        Assert.True(failures.Count == 0, string.Join("\n\n", failures));
    }

    private static async Task<TestApp> IngestWithGapAsync(World world, (string, string?)[] settings)
    {
        world.Chain.Contracts.Deploy(
            B,
            Executable.FromSpec(
                new SpecBuilder()
                    .Function(
                        "transfer",
                        null,
                        ("from", SpecType.Address),
                        ("to", SpecType.Address),
                        ("amount", SpecType.I128)
                    )
                    .Event("Paid", ["paid"], [("payer", SpecType.Address)], [("memo", SpecType.String)])
            )
        );
        world.Chain.Contracts.Deploy(A, Orders);
        world.CloseThrough(100, every: 2, A);
        var app = await world.IngestAsync(settings);

        world.CloseThrough(289, every: 5, A);
        world.Chain.Close(Transfer(150, successful: true), Transfer(9, successful: false));
        world.Chain.Close(SimEvent.Transfer(B, Alice, Bob, Int128.MaxValue));
        world.Chain.Close(
            new SimEvent(
                B,
                [Val.String(Markup), Val.String("pay \u202Eevil\u200B\n")],
                Val.Map((Val.String(Markup), Val.String("é")))
            ),
            SimEvent.Named(B, "paid", Val.String(Bob), Val.Address(Alice)),
            SimEvent.Named(B, "broken", Val.Raw([0, 0, 0, 99])),
            SimEvent.Named(B, "deep", Enumerable.Range(0, 400).Aggregate(Val.U32(1), (inner, _) => Val.Vec(inner)))
        );
        world.Chain.Close(PlaceOrder());
        world.Chain.AdvanceTo(300);
        world.Node.OldestLedger = 200;
        await app.CatchUpAsync();
        await Answers.EventuallyAsync(
            async () =>
                await app.TickAsync() is var status
                && status["calls"]!.Number("ingested_through") == 300
                && status.Items("consumers")[0]["last_error"] is not null
                && (await app.GetAsync($"v1/contracts/{A}")).Items("specs").Count > 0
                && (await app.GetAsync($"v1/contracts/{B}")).Items("specs").Count > 0,
            "the calls and the spec are in, and the webhook has failed"
        );
        return app;
    }

    private static SimTransaction PlaceOrder()
    {
        var order = Val.Map((Val.Symbol("sides"), Val.Vec(Val.U32(0))), (Val.Symbol("size"), Val.U32(1)));
        var price = Val.Vec(Val.Symbol("Limit"), Val.U32(0), Val.U32(1), Val.ContractError(7));
        return new(SimEvent.Named(A, "placed", order, Val.U32(1)))
        {
            Call = new(A, "place", order, price) { ReturnValue = Val.U32(0) },
        };
    }

    /// <summary>A backfill that has a speed and a gap, and then waits for the lake.</summary>
    private static async Task<TestApp> StartReadingHistoryAsync(World world, Task resumed)
    {
        var lake = await world.CloseAndExportAsync(through: 400);
        lake.Spoil(102, LakeDamage.Missing);
        lake.BeforeRequest = request =>
        {
            if (request.Ledger == 50)
            {
                world.Clock.Skip(TimeSpan.FromSeconds(2));
            }

            return request.Ledger == 250 ? resumed : Task.CompletedTask;
        };
        var app = await world.StartAppAsync(HistoryWorld.From(lake));
        await Answers.EventuallyAsync(async () => (await app.TickAsync()).Ranges("gaps") != "", "the gap is found");
        return app;
    }

    private static SimTransaction Transfer(int amount, bool successful) =>
        new(SimEvent.Transfer(B, Alice, Bob, amount))
        {
            Successful = successful,
            Call = new(B, "transfer", Val.Address(Alice), Val.Address(Bob), Val.I128(amount))
            {
                Changes =
                [
                    new(Balance(Alice), Val.I128(1000), Val.I128(1000 - amount)),
                    new(Balance(Bob), null, Val.I128(amount)),
                ],
            },
        };

    private static StorageKey Balance(string account) => new(B, Val.Vec(Val.Symbol("Balance"), Val.Address(account)));
}
