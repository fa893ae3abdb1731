using System.Numerics;
using System.Text.Json.Nodes;
using Ingestor.Queries;
using Ingestor.Queries.Transfers;
using Ingestor.Simulation;
using Ingestor.Tests.Sealing;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using static Ingestor.Tests.Tokens.TransferTraffic;

namespace Ingestor.Tests.Tokens;

/// <summary>Transfers, their sums and their export against what the events were made to mean.</summary>
public class TransferPropertyTests
{
    private const int QuestionsPerStage = 16;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Answers_equal_brute_force_over_rows_and_segments(int seed)
    {
        // Only the older nodes serve the events of failed calls, and only the newer ones fees.
        await using var world = await World.StartAsync(RpcVersion.V22_1_2);
        var random = new Random(seed);
        var traffic = new TransferTraffic(world.Chain, random);
        traffic.Close(12);
        var lastOld = world.Chain.Latest;
        await (await world.IngestAsync()).DisposeAsync();
        world.Node.Version = RpcVersion.V28;
        traffic.Close(20);
        var app = await world.IngestAsync();
        await AskAsync();

        Assert.True((await app.SealAsync()).SealedEvents() > 0);
        await world.SweepAsync(app);
        traffic.Close(5);
        await app.CatchUpAsync();
        await AskAsync();

        async Task AskAsync()
        {
            var events = world.Chain.Events(to: lastOld, version: RpcVersion.V22_1_2);
            var truth = traffic.Among([.. events, .. world.Chain.Events(from: lastOld + 1)]).ToList();
            await AssertTransfersAsync(app, traffic, "", truth);
            var withMatches = 0;
            for (var i = 0; i < QuestionsPerStage; i++)
            {
                var conditions = Enumerable
                    .Range(0, 7)
                    .Where(_ => random.Next(5) == 0)
                    .Select(RandomCondition)
                    .ToList();
                var filters = string.Concat(conditions.Select(condition => $"&{condition.Text}"));
                var matches = truth.FindAll(transfer => conditions.All(condition => condition.Holds(transfer)));
                await AssertTransfersAsync(app, traffic, filters, matches);

                var account = RandomAddress();
                var ofAccount = matches.FindAll(transfer => IsFrom(transfer, account) || IsTo(transfer, account));
                await AssertTransfersAsync(app, traffic, $"{filters}&account={account}", ofAccount);
                var summary = await app.GetAsync($"v1/transfers/summary?account={account}{filters}");
                Assert.Equal(Sums(ofAccount, account), Sums(summary.Items("data")));
                Assert.False(summary.Flag("partial"));
                withMatches += Math.Sign(ofAccount.Count);
            }

            Assert.InRange(withMatches, QuestionsPerStage / 4, QuestionsPerStage);
        }

        string RandomAddress() => random.Next(5) == 0 ? Addresses.Muxed(Holders[1], MuxedId) : traffic.Pick(Holders);

        Condition RandomCondition(int which)
        {
            var address = RandomAddress();
            var token = traffic.Pick(traffic.Tokens);
            var ledger = random.Next(1, (int)world.Chain.Latest);
            string[] kinds = [traffic.Pick(["transfer", "fee"]), traffic.Pick(["mint", "burn", "clawback"])];
            return which switch
            {
                0 => new($"from={address}", transfer => IsFrom(transfer, address)),
                1 => new($"to={address}", transfer => IsTo(transfer, address)),
                2 => new($"asset={token.Asset ?? token.Contract}", t => t.Event.ContractId == token.Contract),
                3 => new($"kind={string.Join(',', kinds)}", transfer => kinds.Contains(transfer.Meant.Kind)),
                4 => new($"from_ledger={ledger}", transfer => transfer.Event.Ledger >= ledger),
                5 => new("event=MINT", transfer => transfer.Meant.Kind == "mint"),
                _ => new("name=transfer,swap", transfer => transfer.Meant.Kind == "transfer"),
            };
        }
    }

    [Theory]
    [InlineData(1, 100)]
    [InlineData(100, 1)]
    public async Task A_summary_that_reaches_a_limit_says_so_and_its_parts_add_up(int maxReads, int maxTokens)
    {
        await using var world = await World.StartAsync();
        var account = Addresses.Account(1);
        var ofLedger = Enumerable.Repeat(SimEvent.Transfer(World.A, account, World.B, Int128.MaxValue), 3);

        // The index of addresses lacks the later ledgers, so they are a read of their own.
        world.Chain.Close([.. ofLedger, .. ofLedger]);
        await (await world.IngestAsync()).DisposeAsync();
        world.Chain.CloseEmpty(20);
        world.Chain.Close([.. ofLedger, SimEvent.Transfer(World.C, World.B, account, 5)]);
        var limits = new SummaryOptions
        {
            NewBudget = () => new ReadBudget(maxReads, long.MaxValue, TimeSpan.MaxValue),
            MaxTokens = maxTokens,
        };
        var app = await world.StartAppAsync(tune: null, services => services.AddSingleton(limits), ("INDEXES", "none"));
        await app.CatchUpAsync();

        var first = await app.GetAsync($"v1/transfers/summary?account={account}");
        var last = await app.GetAsync($"v1/transfers/summary?account={account}&cursor={first["next_cursor"]}");

        Assert.True(first.Flag("partial"));
        Assert.Contains("only a part", (string?)Assert.Single(first.Items("warnings")));
        Assert.Equal((true, null), (last.Flag("partial"), last.Text("next_cursor")));
        var sent = 9 * (BigInteger)Int128.MaxValue;
        Assert.Equal(
            new[] { $"{World.A} 0 {sent} {-sent} 9", $"{World.C} 5 0 5 1" }.Order(),
            Sums(await app.WalkAsync($"v1/transfers/summary?account={account}"))
        );
    }

    private static bool IsFrom(TrueTransfer transfer, string address) => transfer.Meant.From == address;

    private static bool IsTo(TrueTransfer transfer, string address) =>
        transfer.Meant.To == Addresses.Unmuxed(address)
        && (address[0] != 'M' || transfer.Meant.MuxedId == $"{MuxedId}");

    private static async Task AssertTransfersAsync(
        TestApp app,
        TransferTraffic traffic,
        string filters,
        List<TrueTransfer> matches
    )
    {
        var expected = matches.ConvertAll(transfer => Line(transfer, traffic));
        var newestFirst = await app.WalkAsync($"v1/transfers?limit=60{filters}");
        var exported = (await app.Http.GetStringAsync($"v1/transfers/export?{filters}")).Split('\n')[..^1];

        Assert.Equal(expected, newestFirst.Select(Line).Reverse());
        Assert.Equal(expected, exported.Select(line => Line(JsonNode.Parse(line)!)));
    }

    private static string Line(TrueTransfer transfer, TransferTraffic traffic)
    {
        var (e, meant) = transfer;
        var token = traffic.Tokens.Single(token => token.Contract == e.ContractId);
        return $"{e.Id} {meant.Kind} {e.Ledger} {e.ClosedAt.UtcDateTime:s}Z {e.TxHash} {e.ContractId} "
            + $"{meant.From} {meant.To} {meant.MuxedId} {meant.Amount} {ValueOf(meant.Amount, token.Decimals)} "
            + $"{token.Asset} {token.Decimals}";
    }

    private static string Line(JsonNode t) =>
        $"{t["id"]} {t["kind"]} {t["ledger"]} {t["timestamp"]} {t["tx_hash"]} {t["contract_id"]} "
        + $"{t["from"]} {t["to"]} {t["to_muxed_id"]} {t["amount"]} {t["value"]} "
        + $"{t["token"]!["asset"]} {t["token"]!["decimals"]}";

    private static string ValueOf(BigInteger amount, uint? decimals)
    {
        if (decimals is not > 0)
        {
            return decimals is null ? "" : $"{amount}";
        }

        var (whole, fraction) = BigInteger.DivRem(BigInteger.Abs(amount), BigInteger.Pow(10, (int)decimals));
        return $"{(amount < 0 ? "-" : "")}{whole}.{$"{fraction}".PadLeft((int)decimals, '0')}";
    }

    private static IEnumerable<string> Sums(List<TrueTransfer> transfers, string account) =>
        transfers
            .GroupBy(transfer => transfer.Event.ContractId)
            .Select(token =>
            {
                var received = Total(token.Where(t => IsTo(t, account)).Select(t => t.Meant.Amount));
                var sent = Total(token.Where(t => IsFrom(t, account)).Select(t => t.Meant.Amount));
                return $"{token.Key} {received} {sent} {received - sent} {token.Count()}";
            })
            .Order();

    private static IEnumerable<string> Sums(List<JsonNode> flows) =>
        flows
            .GroupBy(flow => flow.Text("contract_id"))
            .Select(token =>
            {
                string[] members = ["received", "sent", "net", "count"];
                var totals = members.Select(member =>
                    Total(token.Select(flow => BigInteger.Parse($"{flow[member]}", null)))
                );
                return $"{token.Key} {string.Join(' ', totals)}";
            })
            .Order();

    private static BigInteger Total(IEnumerable<BigInteger> amounts) =>
        amounts.Aggregate(BigInteger.Zero, BigInteger.Add);

    private sealed record Condition(string Text, Func<TrueTransfer, bool> Holds);
}
