using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Stellar;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Simulation;

public sealed class WorkloadTests
{
    [Fact]
    public void A_mainnet_ledger_has_mainnets_proportions()
    {
        var chain = new SimChain();
        var events = chain.Events(Workloads.Mainnet(chain).Close());

        Assert.Equal(
            (1000, 300, 640),
            (
                events.Count,
                events.DistinctBy(served => served.TxHash).Count(),
                events.Count(served => served.ContractId == chain.NativeContract)
            )
        );
        Assert.InRange(events.DistinctBy(served => served.ContractId).Count(), 50, 61);
        Assert.InRange(events.SelectMany(served => served.TopicAddresses).Distinct().Count(), 750, 850);
    }

    [Fact]
    public void A_sparse_week_has_an_event_every_twenty_ledgers()
    {
        var chain = new SimChain();
        Workloads.Sparse(chain).Close(Workloads.LedgersInAWeek);

        Assert.Equal(6048, chain.Events().Count);
    }

    [Fact]
    public async Task The_demo_is_the_same_chain_after_a_restart()
    {
        var genesis = DemoNetwork.NewGenesis();
        await using var first = await DemoNetwork.StartAsync(genesis);
        await using var second = await DemoNetwork.StartAsync(genesis);

        Assert.Equal(History(first), History(second));
        Assert.EndsWith(
            """[{"symbol":"COUNTER"},{"symbol":"increment"}] = {"u32":1}""",
            History(first).First(line => line.Contains(DemoNetwork.Counter, StringComparison.Ordinal))
        );
        Assert.Contains(first.Chain.Calls(), call => !call.Successful);

        static string[] History(DemoNetwork network) =>
            [.. network.Chain.Events(to: DemoNetwork.HistoryLedgers).Select(served => $"{served.TxHash} {served}")];
    }

    [Fact]
    public async Task The_JavaScript_SDK_reads_the_demo()
    {
        await using var demo = await DemoNetwork.StartAsync(DemoNetwork.NewGenesis());
        demo.Node.FrozenAt = DemoNetwork.HistoryLedgers;

        var seen = await Node.RunAsync(
            "read-simulated-node.js",
            new JsonObject
            {
                ["url"] = demo.Url,
                ["contract"] = DemoNetwork.Token,
                ["asset"] = DemoNetwork.DollarAsset,
            }
        );

        Assert.Equal(
            demo.Chain.Events(to: DemoNetwork.HistoryLedgers).Select(served => served.Id),
            seen["ids"].Texts()
        );
        Assert.Equal((DemoNetwork.HistoryLedgers, true), ((int)seen["latest"]!, (bool)seen["validWasm"]!));
        Assert.Equal(["function_v0", "udt_union_v0", "udt_error_enum_v0", "event_v0"], seen["spec"].Texts());
        Assert.Equal([DemoNetwork.Lumens, DemoNetwork.Dollars], seen["assetContracts"].Texts());
    }

    [Fact]
    public async Task Values_have_the_JSON_that_Stellars_library_gives_them()
    {
        var chain = new SimChain();
        Workloads.Small(chain, seed: 1).Close(100);
        Val[] values =
        [
            .. chain.Events().Select(served => served.Event.Value),
            Executable.FromSpec([]).Instance((Val.I32(-1), Val.String([0, 0xff, (byte)'\\']))),
            Val.U128(UInt128.MaxValue),
        ];

        AssertSame(
            values.Select(value => JsonNode.Parse(value.Json)),
            await Values.DecodeWithAsync("xdr-json", values.Select(value => value.Xdr))
        );
    }

    [Theory]
    [InlineData("envelopeJson", "TransactionEnvelope")]
    [InlineData("resultJson", "TransactionResult")]
    [InlineData("resultMetaJson", "TransactionMeta")]
    public async Task Transactions_survive_a_round_trip_through_XDR(string member, string type)
    {
        var chain = new SimChain();
        Workloads.Small(chain, seed: 2).Close(60);
        await using var node = await SimNode.StartAsync(chain);
        var page = await node.ResultAsync("getTransactions", new { startLedger = 1, xdrFormat = "json" });
        var served = new JsonArray([
            .. page["transactions"]!.AsArray().Select(transaction => transaction![member]!.DeepClone()),
        ]);
        var encoded = await Node.RunAsync("encode-values.js", new JsonObject { ["type"] = type, ["values"] = served });

        Assert.Equal(50, served.Count);
        AssertSame(
            served,
            await Values.DecodeWithAsync("xdr-json", encoded.Texts().Select(Convert.FromBase64String), type)
        );
    }

    [Fact]
    public async Task Older_transactions_have_only_members_that_recorded_ones_have()
    {
        var recorded = Directory
            .GetFiles(Repository.Recorded("getTransaction-json"), "*st-change*")
            .Select(file => JsonNode.Parse(File.ReadAllText(file))!["result"]!)
            .SelectMany(result => Paths(result, ""))
            .ToHashSet();
        var (chain, key) = (new SimChain(), new StorageKey(Addresses.Contract(1), Val.Vec(Val.Symbol("Key"))));
        chain.Close(
            new SimTransaction(SimEvent.Named(key.ContractId, "set", Val.I128(1)))
            {
                Call = new(key.ContractId, "set", Val.U64(1))
                {
                    Changes =
                    [
                        new(key, null, Val.I128(1)),
                        new(key, Val.I128(1), Val.I128(2)),
                        new(key, Val.I128(2), null),
                    ],
                },
                FeeBump = true,
            }
        );
        await using var node = await SimNode.StartAsync(chain, RpcVersion.V22_1_2);

        var served = Paths(
                await node.ResultAsync("getTransaction", new { hash = chain.Calls()[0].TxHash, xdrFormat = "json" }),
                ""
            )
            .ToList();

        Assert.Contains("i128.lo Number", served);
        Assert.Empty(served.Except(recorded));

        static IEnumerable<string> Paths(JsonNode? json, string parent) =>
            json switch
            {
                JsonObject members => members.SelectMany(member =>
                    Paths(member.Value, member.Key).Append($"{parent}.{member.Key} {member.Value?.GetValueKind()}")
                ),
                JsonArray items => items.SelectMany(item => Paths(item, parent)),
                _ => [],
            };
    }

    private static void AssertSame(IEnumerable<JsonNode?> ours, JsonArray theirs) =>
        Assert.Equal(theirs.Select(json => json?.ToJsonString()), ours.Select(json => json?.ToJsonString()));
}
