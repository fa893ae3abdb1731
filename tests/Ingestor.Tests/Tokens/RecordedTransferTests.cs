using System.Numerics;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Stellar.LedgerMeta;
using Ingestor.Tests.Stellar;
using Ingestor.Tests.Stellar.Specs;
using Ingestor.Tests.Support;
using WholeLedgers = Ingestor.Tests.Stellar.LedgerMeta.WholeLedgers;

namespace Ingestor.Tests.Tokens;

/// <summary>Real ledgers of the public network, from protocol 12 to 26.</summary>
public class RecordedTransferTests
{
    private static IEnumerable<string> Ledgers =>
        RecordedLedgers.Names().Where(name => name.StartsWith("pubnet", StringComparison.Ordinal));

    [Fact]
    public async Task Real_events_give_the_transfers_and_sums_that_the_official_library_reads_in_them()
    {
        var lines = Ledgers.SelectMany(name => File.ReadLines(Repository.Recorded("ledgers", $"{name}.events.jsonl")));
        var recorded = lines.Select(line => JsonNode.Parse(line)!).ToList();
        await using var world = await World.StartAsync(chain: new SimChain(SpecSamples.Mainnet));
        world.Chain.Close(recorded.Select(Replay));
        var truth = await ReadWithLibraryAsync(world.Chain);
        var app = await world.IngestAsync(("SEAL_HISTORY", "true"));

        var transfers = await app.WalkAsync("v1/transfers?order=asc&limit=1000");

        Assert.InRange(truth.Count, 8000, recorded.Count);
        Assert.Equal(
            truth.Select(t =>
                $"{t.Event.Id} {t.Meant.Kind} {t.Meant.From} {t.Meant.To} {t.Meant.Amount} {t.Meant.MuxedId}"
            ),
            transfers.Select(t => $"{t["id"]} {t["kind"]} {t["from"]} {t["to"]} {t["amount"]} {t["to_muxed_id"]}")
        );
        foreach (var (account, _) in truth.CountBy(t => t.Meant.To ?? t.Meant.From!).OrderBy(t => -t.Value).Take(10))
        {
            var own = truth.Where(t => t.Meant.From == account || t.Meant.To == account);
            var nets = own.AggregateBy(
                t => t.Event.ContractId!,
                BigInteger.Zero,
                (net, t) => net + Change(t.Meant, account)
            );
            var summary = await app.GetAsync($"v1/transfers/summary?account={account}");
            Assert.Equal(
                nets.Select(token => $"{token.Key} {token.Value}").Order(),
                summary.Items("data").Select(flow => $"{flow["contract_id"]} {flow["net"]}").Order()
            );
        }

        const string Circle = "USDC:GA5ZSEJYB37JRC5AVCIA5MOP4RHTM335X2KGX3IHOJAPP5RE34K4KZVN";
        var tokenCount = truth.DistinctBy(t => t.Event.ContractId).Count();
        await Answers.EventuallyAsync(
            async () => await app.TickAsync() is not null && (await app.WalkAsync("v1/tokens")).Count >= tokenCount,
            "all tokens are found"
        );
        Assert.Equal(
            $"USDC|{Circle}|7|{Circle}",
            await app.TokenAsync("CCW67TSZV3SSS2HXMBQ5JFGCKJNXKZM7UQUWUZPUTHXSTZLEO7SJMI75")
        );
    }

    [Fact]
    public void Real_instances_give_their_metadata()
    {
        var question = new LedgerQuestion(SpecSamples.Mainnet, Events: new(null), Calls: null);
        var tokens = Ledgers
            .SelectMany(name => LedgerMetaReader.Read(WholeLedgers.Recorded(name), question).Code)
            .OfType<CodeChange.Token>()
            .Select(change => change.Seen.Token!)
            .Select(token => $"{token.Symbol}|{token.Name}|{token.Decimals}");

        Assert.Contains("MERU|DeFindex-Vault-Meru|7", tokens);
        Assert.Contains(tokens, token => token.StartsWith("native-USDC-SOROSWAP-LP|", StringComparison.Ordinal));
    }

    private static BigInteger Change(Meant meant, string account) =>
        (meant.To == account ? meant.Amount : 0) - (meant.From == account ? meant.Amount : 0);

    private static SimTransaction Replay(JsonNode e)
    {
        static Val Raw(JsonNode? base64) => Val.Raw(Convert.FromBase64String((string)base64!));

        // A failed transaction keeps only the events of its fee.
        var successful = e.Flag("inSuccessfulContractCall");
        var emitted = new SimEvent(e.Text("contractId"), [.. e.Items("topic").Select(Raw)], Raw(e["value"]))
        {
            Type = e.Text("type")!,
            Stage = successful ? EventStage.Operation : EventStage.BeforeAllTransactions,
        };
        return new(emitted) { Successful = successful };
    }

    private static async Task<List<TrueTransfer>> ReadWithLibraryAsync(SimChain chain)
    {
        var events = chain.Events();
        var values = events.SelectMany(e => e.Topics.Append(e.Value)).Distinct().ToList();
        var decoded = await Values.DecodeWithAsync("xdr-json", values.Select(Convert.FromBase64String));
        var jsonOf = values.Zip(decoded).ToDictionary(pair => pair.First, pair => pair.Second as JsonObject ?? []);
        var transfers = new List<TrueTransfer>();
        foreach (var e in events.Where(e => e.Topics.Count > 0))
        {
            var kind = jsonOf[e.Topics[0]].Text("symbol");
            var addresses = e.Topics.Select(topic => jsonOf[topic].Text("address")).OfType<string>().ToList();
            var members = jsonOf[e.Value]
                ["map"]
                ?.AsArray()
                .ToLookup(entry => entry!["key"]!.ToJsonString(), entry => entry!["val"]);
            JsonObject? Member(string name) => members?[$$"""{"symbol":"{{name}}"}"""].SingleOrDefault() as JsonObject;
            if ((Member("amount") ?? jsonOf[e.Value]).Text("i128") is not { } digits || addresses.Count == 0)
            {
                continue;
            }

            var amount = BigInteger.Parse(digits, null);
            var muxedId = (string?)Member("to_muxed_id")?.Single().Value;
            Meant? meant = kind switch
            {
                "transfer" => new(kind, addresses[0], addresses[1], amount, muxedId),
                "mint" => new(kind, From: null, addresses[^1], amount, muxedId),
                "burn" or "clawback" => new(kind, addresses[^1], To: null, amount),
                "fee" when e.ContractId == chain.NativeContract => new(kind, addresses[0], To: null, amount),
                _ => null,
            };
            if (meant is not null)
            {
                transfers.Add(new(e, meant));
            }
        }

        return transfers;
    }
}
