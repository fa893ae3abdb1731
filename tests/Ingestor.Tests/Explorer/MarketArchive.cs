using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Explorer;

/// <summary>
/// Tokens, their imitations and a protocol, on a chain that closes one ledger a day. The tenth closed an hour ago.
/// </summary>
internal static class MarketArchive
{
    private static readonly string Alice = Addresses.Account("alice");
    private static readonly string Bob = Addresses.Account("bob");
    private static readonly string Issuer = Addresses.Account("issuer");
    private static readonly string DollarAsset = $"USDC:{Issuer}";
    private static readonly string FalseLumenAsset = $"XLM:{Issuer}";

    private static readonly string Dollars = Addresses.AssetContract(DollarAsset);
    private static readonly string Lumens = Addresses.AssetContract("native");
    private static readonly string FalseLumens = Addresses.AssetContract(FalseLumenAsset);
    private static readonly string Impostor = Addresses.Contract("impostor");
    private static readonly string Hostile = Addresses.Contract("hostile");
    private static readonly string Nft = Addresses.Contract("nft");
    private static readonly string Pair = Addresses.Contract("pair");
    private static readonly string Added = Addresses.Contract("added");
    private static readonly SimFactory Factory = new(Addresses.Contract("factory"));

    /// <summary>The ids, as the checks read them.</summary>
    public static object Ids { get; } = new
    {
        issuer = Issuer,
        dollars = Dollars,
        lumens = Lumens,
        impostor = Impostor,
        hostile = Hostile,
        nft = Nft,
        factory = Factory.Id,
        pair = Pair,
        added = Added,
    };

    public static SimChain NewChain()
    {
        var start = DateTimeOffset.UtcNow.AddDays(-9).AddHours(-1).ToUnixTimeSeconds();
        return new(start: DateTimeOffset.FromUnixTimeSeconds(start), pace: TimeSpan.FromDays(1));
    }

    public static async Task<TestApp> IngestAsync(World world)
    {
        Trade(world.Chain);
        var app = await world.StartAppAsync(
            ("CONTRACT_IDS", string.Join(',', Dollars, Lumens, FalseLumens, Impostor, Hostile, Nft)),
            ("TRACK_CALLS", "true"),
            ("FACTORIES__soroswap__CONTRACT_IDS", Factory.Id),
            ("FACTORIES__soroswap__TOPICS", "SoroswapFactory,new_pair"),
            ("FACTORIES__soroswap__CHILD", "value.pair")
        );
        await app.CatchUpAsync();
        await ApiClient.ReadAsync(await app.SendAsync(HttpMethod.Put, $"v1/admin/watch/{Added}", "{}"));
        await Answers.EventuallyAsync(
            async () =>
                await app.TickAsync() is var status
                && status["calls"]!.Number("ingested_through") == world.Chain.Latest
                && status.Ranges("pending") == ""
                && (await app.GetAsync("v1/tokens")).Items("data").Count(token => token["symbol"] is not null) == 6,
            "the calls and the tokens are in"
        );
        return app;
    }

    private static void Trade(SimChain chain)
    {
        var contracts = chain.Contracts;
        contracts.DeployAsset("native");
        contracts.DeployAsset(DollarAsset);
        contracts.Deploy(Impostor, SimFactory.ChildCode, SimToken.OfAsset(DollarAsset).TokenSdk);
        contracts.Deploy(Hostile, SimFactory.ChildCode, new SimToken("<b>\u202E", "<img src=x>", 18).OpenZeppelin);
        contracts.Deploy(Nft, SimFactory.ChildCode, new SimToken("PIC", "Pictures", 7).TokenSdk);

        chain.AdvanceTo(1);
        chain.Close(Pay(Bob, Alice, 1_000_000_000), Factory.Create(Pair));
        chain.AdvanceTo(5);
        chain.Close(
            Pay(Alice, Bob, 100_000_000),
            Pay(Alice, Bob, 5_000_000),
            Pay(Alice, Bob, 7) with
            {
                Successful = false,
            }
        );
        chain.Close(Swap(500), Swap(70_000));
        chain.Close(Enumerable.Repeat(SimEvent.Transfer(Impostor, Bob, Issuer, 1, DollarAsset), 9));
        chain.Close(Pay(Bob, Alice, 246_585_961));
        chain.Close(
            SimEvent.Fee(Lumens, Alice, 100),
            SimEvent.Transfer(FalseLumens, Bob, Alice, 10_000_000, FalseLumenAsset),
            SimEvent.Transfer(Impostor, Bob, Alice, 20_000_000, DollarAsset),
            SimEvent.Transfer(Hostile, Bob, Alice, Int128.MaxValue),
            SimEvent.Named(Nft, "transfer", Val.U64(30_000_000), Val.Address(Bob), Val.Address(Alice))
        );
    }

    private static SimTransaction Pay(string from, string to, long amount) =>
        new(SimEvent.Transfer(Dollars, from, to, amount, DollarAsset))
        {
            Call = new(Dollars, "transfer", Val.Address(from), Val.Address(to), Val.I128(amount))
            {
                Changes =
                [
                    new(
                        new(Dollars, Val.Vec(Val.Symbol("Balance"), Val.Address(to))),
                        Before: null,
                        Val.Struct(("amount", Val.I128(amount)))
                    ),
                ],
            },
        };

    private static SimEvent Swap(long amount) =>
        new(Pair, [Val.String("SoroswapPair"), Val.Symbol("swap")], Val.Struct(("amount_0_in", Val.I128(amount))));
}
