using System.Net;
using System.Text.RegularExpressions;
using Ingestor.Simulation;
using Ingestor.Tests.Formats;
using Ingestor.Tests.History;
using Ingestor.Tests.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.World;
using static Ingestor.Tests.Tokens.TokenWorld;

namespace Ingestor.Tests.Tokens;

public class TokenTests
{
    private static readonly SimToken Gold = new("GOLD", "Gold bars", 3);
    private static readonly SimToken Silver = new("SILVER", "Silver bars", 9);

    [Fact]
    public async Task Metadata_comes_from_the_asset_the_instance_or_the_functions_and_is_bounded()
    {
        await using var world = await StartAsync();
        var contracts = world.Chain.Contracts;
        var expected = new Dictionary<string, string?>
        {
            [world.Chain.NativeContract] = "XLM|native|7|native",
            [Dollars] = $"USDC|{Dollar}|7|{Dollar}",
            [contracts.DeployAsset($"EURC:{Ann}")] = $"EURC|EURC:{Ann}|7|EURC:{Ann}",
        };
        world.Chain.Close(SimEvent.Fee(world.Chain.NativeContract, Ann, 100), Payment(Dollars, Dollar));
        world.Chain.Close(Payment(Addresses.AssetContract($"EURC:{Ann}"), $"EURC:{Ann}"));
        var vault = (Val.Vec(Val.Symbol("VirtualDecimalsOffset")), Val.U32(6));
        var odd = new SimToken("<b>\u202e=€", new string('n', 128), 70);
        Add("GOLD|Gold bars|3|", functions: null, Gold.TokenSdk);
        Add("GOLD|Gold bars|3|", functions: null, Gold.OldOpenZeppelin);
        Add("GOLD|Gold bars|3|", functions: null, (Val.Symbol("Admin"), Val.Void), Gold.OpenZeppelin);
        Add("GOLD|Gold bars||", functions: null, Gold.Nft);
        Add($"USDC|{Dollar}|7|", functions: null, SimToken.OfAsset(Dollar).TokenSdk);
        Add($"{odd.Symbol}|{odd.Name}|70|", functions: null, odd.TokenSdk);
        Add("GOLD|Gold bars|9|", (Gold with { Decimals = 9 }).Functions, Gold.OpenZeppelin, vault);
        Add($"USDC|{Dollar}|7|", SimToken.OfAsset(Dollar).Functions);
        Add("|||", new SimToken(new('s', 33), new('n', 129), 71).Functions);
        Add(
            "|||",
            new()
            {
                ["symbol"] = Val.String("a\0"),
                ["name"] = Val.String([0xff]),
                ["decimals"] = Val.I32(7),
            }
        );
        expected[contracts.Deploy(C, Code("game"), (Val.Symbol("METADATA"), Val.String("level 1")))] = null;
        world.Chain.Close(SimEvent.Named(C, "mint", Val.U32(1), Val.Address(Ann)));

        await world.IngestAsync();
        var reader = await world.StartAppAsync();

        foreach (var (contract, token) in expected)
        {
            Assert.Equal(token, await reader.TokenAsync(contract));
        }

        Assert.Equal(4 * 3, world.Node.Count(Simulate));
        await reader.GetAsync($"v1/tokens/{C}", HttpStatusCode.NotFound);
        var all = (await reader.WalkAsync("v1/tokens?limit=3")).Select(token => token.Text("contract_id"));
        Assert.Equal(expected.Keys.Except([C]).Order(), all.Order());
        Assert.Equal(3, (await reader.WalkAsync("v1/tokens?q=usd&limit=1")).Count);
        Assert.Equal(5, (await reader.WalkAsync("v1/tokens?q=D%20BAR")).Count);
        Assert.Equal("XLM", Assert.Single(await reader.WalkAsync("v1/tokens?q=xlm")).Text("symbol"));
        Assert.Equal("EURC", Assert.Single(await reader.WalkAsync($"v1/tokens?q={Ann}")).Text("symbol"));
        Assert.Empty(await reader.WalkAsync($"v1/tokens?q={Ann[5..12]}"));
        Assert.Equal(
            2,
            (await reader.WalkAsync($"v1/tokens?contract_id={Dollars},{C},{world.Chain.NativeContract}")).Count
        );

        // The official library reads what was sent as a call of that contract.
        var sent = world.Node.Requests.First(request => request.Method == Simulate).Params.GetProperty("transaction");
        var envelope = (await Values.DecodeWithAsync("sdk", [sent.GetBytesFromBase64()], "TransactionEnvelope"))[0]!;
        var call = envelope["tx"]!["tx"]!["operations"]![0]!["body"]!["invoke_host_function"]!["host_function"]!;
        Assert.Equal("symbol", call["invoke_contract"]!.Text("function_name"));
        Assert.Contains(call["invoke_contract"]!.Text("contract_address")!, expected.Keys);

        void Add(string token, Dictionary<string, Val>? functions, params (Val, Val)[] storage)
        {
            var contract = contracts.Deploy(Addresses.Contract(expected.Count), Code("one"), storage);
            contracts.SetFunctions(contract, functions ?? []);
            world.Chain.Close(Payment(contract, Dollar));
            expected[contract] = token;
        }
    }

    [Theory]
    [InlineData(null)]
    [InlineData("transfer,**")]
    public async Task A_token_is_looked_at_again_after_an_upgrade(string? filters)
    {
        await using var world = await StartAsync();
        var contracts = world.Chain.Contracts;
        contracts.Deploy(A, Code("one"), Gold.TokenSdk);
        contracts.SetFunctions(contracts.Deploy(B, Code("one")), Gold.Functions);
        world.Chain.Close(Payment(A), Payment(B));
        var app = await world.IngestAsync(("TOPIC_FILTERS", filters));
        var reader = await world.StartAppAsync();
        Assert.All([await reader.TokenAsync(A), await reader.TokenAsync(B)], token => Assert.StartsWith("GOLD", token));

        contracts.SetFunctions(B, Silver.Functions);
        world.Chain.Close(contracts.Upgrade(A, Code("two"), Silver.OpenZeppelin), contracts.Upgrade(B, Code("two")));
        world.Chain.Close(Payment(A), Payment(B));
        await app.SettleTokensAsync();

        Assert.Equal("SILVER|Silver bars|9|", await reader.TokenAsync(A));
        Assert.Equal("SILVER|Silver bars|9|", await reader.TokenAsync(B));
    }

    [Fact]
    public async Task A_change_in_the_instance_of_a_vault_shows_and_is_looked_into_once()
    {
        await using var world = await StartAsync();
        var contracts = world.Chain.Contracts;
        var vault = (Val.Vec(Val.Symbol("VirtualDecimalsOffset")), Val.U32(6));
        contracts.SetFunctions(contracts.Deploy(A, Code("one"), Gold.OpenZeppelin, vault), Gold.Functions);
        world.Chain.Close(Payment(A));
        var app = await world.IngestAsync();
        Assert.Equal("GOLD|Gold bars|3|", await app.TokenAsync(A));

        contracts.Deploy(A, Code("one"), Silver.OpenZeppelin, vault);
        await EmitLaterAsync();
        Assert.Equal("SILVER|Silver bars|3|", await app.TokenAsync(A));

        world.Node.ClearRequests();
        await EmitLaterAsync();
        Assert.Equal(0, world.Node.Count(Simulate));

        async Task EmitLaterAsync()
        {
            world.Clock.Skip(TimeSpan.FromMinutes(5));
            world.Chain.Close(Payment(A));
            await app.SettleTokensAsync();
        }
    }

    [Fact]
    public async Task A_token_is_found_in_ledgers_that_were_held_for_another_contract_first()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.SetFunctions(world.Chain.Contracts.Deploy(A, Code("one")), Gold.Functions);
        var noMovement = SimEvent.Named(A, "mint", Val.U32(1));
        var first = world.Chain.Close(noMovement);
        var paid = world.Chain.Close(Payment(A));
        var last = world.Chain.Close(noMovement);
        var app = await world.IngestAsync(("CONTRACT_IDS", B));
        await BackfillAsync(first);
        await BackfillAsync(last);
        Assert.Null(await app.TokenAsync(A));

        await BackfillAsync(paid);

        Assert.Equal("GOLD|Gold bars|3|", await app.TokenAsync(A));

        async Task BackfillAsync(uint ledger)
        {
            var backfill = new
            {
                from_ledger = ledger,
                to_ledger = ledger,
                contract_ids = new[] { A },
            };
            await app.PostAsync("v1/admin/backfill", backfill, HttpStatusCode.Accepted);
            await app.SettleTokensAsync();
        }
    }

    [Fact]
    public async Task A_node_that_has_not_reached_an_upgrade_does_not_answer_for_it()
    {
        await using var world = await StartAsync();
        var contracts = world.Chain.Contracts;
        contracts.SetFunctions(contracts.Deploy(A, Code("one")), Gold.Functions);
        var before = world.Chain.Close(Payment(A));
        var app = await world.IngestAsync();
        contracts.SetFunctions(A, Silver.Functions);
        world.Chain.Close(contracts.Upgrade(A, Code("two")));

        world.Node.SimulatesAt = before;
        await app.SettleTokensAsync();
        Assert.Equal("GOLD|Gold bars|3|", await app.TokenAsync(A));

        world.Node.SimulatesAt = null;
        world.Clock.Skip(TimeSpan.FromMinutes(1));
        await app.TickAsync();
        Assert.Equal("SILVER|Silver bars|9|", await app.TokenAsync(A));
    }

    [Fact]
    public async Task Failures_are_tried_again_less_and_less_often_and_assets_need_no_node()
    {
        await using var world = await StartAsync();
        world.Chain.Contracts.SetFunctions(world.Chain.Contracts.Deploy(A, Code("one")), Gold.Functions);
        world.Chain.Contracts.SetFunctions(world.Chain.Contracts.Deploy(B, Code("one")), new Dictionary<string, Val>());
        world.Chain.Close(Payment(A), Payment(B), Payment(Dollars, Dollar));
        world.Node.FaultsOf("getLedgerEntries").Enqueue(RpcFault.Unavailable, times: 1000);
        world.Node.FaultsOf(Simulate).Enqueue(RpcFault.Unavailable, times: 1000);
        var app = await world.IngestAsync();
        Assert.Equal(("|||", $"USDC|{Dollar}|7|{Dollar}"), (await app.TokenAsync(A), await app.TokenAsync(Dollars)));

        world.Node.FaultsOf("getLedgerEntries").Clear();
        Assert.InRange(await SimulationsAfterAsync(minutes: 1), 1, 8);
        Assert.Equal("|||", await app.TokenAsync(A));

        // A restart knows when each is due.
        world.Node.FaultsOf(Simulate).Clear();
        app = await world.StartAppAsync();
        Assert.Equal(0, await SimulationsAfterAsync(minutes: 0));
        Assert.Equal(6, await SimulationsAfterAsync(minutes: 1));
        Assert.Equal("GOLD|Gold bars|3|", await app.TokenAsync(A));

        world.Chain.Contracts.SetFunctions(B, Silver.Functions);
        world.Chain.CloseEmpty();
        Assert.Equal(0, await SimulationsAfterAsync(minutes: 2));
        Assert.Equal(3, await SimulationsAfterAsync(minutes: 3));
        Assert.Equal("SILVER|Silver bars|9|", await app.TokenAsync(B));
        Assert.Equal(0, await SimulationsAfterAsync(minutes: 100));

        async Task<int> SimulationsAfterAsync(int minutes)
        {
            world.Clock.Skip(TimeSpan.FromMinutes(minutes));
            world.Node.ClearRequests();
            await app.TickAsync();
            return world.Node.Count(Simulate);
        }
    }

    [Fact]
    public async Task A_token_that_no_node_has_is_named_by_its_newest_instance_in_history()
    {
        await using var world = await StartAsync();
        var contracts = world.Chain.Contracts;
        world.Chain.CloseEmpty(3);
        contracts.DeployInNextLedger(A, Code("one"), Gold.TokenSdk);
        contracts.DeployInNextLedger(B, Code("one"), Gold.TokenSdk);
        world.Chain.Close(Payment(A), Payment(B));
        world.Chain.Close(contracts.Upgrade(A, Code("two"), Silver.TokenSdk), Payment(A));
        var lake = await world.CloseAndExportAsync(through: 120);
        world.Chain.Close(contracts.Upgrade(B, Code("two"), Silver.TokenSdk));
        contracts.EvictInstance(A);

        var app = await world.StartAppAsync(HistoryWorld.From(lake));
        await app.SettleHistoryAsync();

        Assert.Equal("SILVER|Silver bars|9|", await app.TokenAsync(A));
        Assert.Equal("SILVER|Silver bars|9|", await app.TokenAsync(B));
    }

    [Fact]
    public async Task The_tokens_of_an_archive_of_release_1_are_found_without_a_new_event()
    {
        await using var world = await StartAsync(chain: ReleasedChain.Empty());
        await ReleasedArchive.LoadAsync(world);
        var app = await world.StartAppAsync();
        var transfers = await app.WalkAsync("v1/transfers?limit=1000");
        Assert.Empty(await app.WalkAsync("v1/tokens"));

        await app.TickAsync();

        Assert.NotEmpty(transfers);
        Assert.Equal(
            transfers.Select(transfer => transfer.Text("contract_id")).Distinct().Order(),
            (await app.WalkAsync("v1/tokens")).Select(token => token.Text("contract_id")).Order()
        );
    }

    [Theory]
    [InlineData("false")]
    [InlineData("true")]
    public async Task Many_tokens_are_all_found_and_then_cost_a_tick_nothing(string seal)
    {
        await using var world = await StartAsync();
        var assets = Enumerable.Range(0, 110).Select(number => $"A{number}:{Ann}").ToList();
        world.Chain.Close(assets.Select(asset => Payment(Addresses.AssetContract(asset), asset)));
        var app = await world.IngestAsync(("SEAL_HISTORY", seal), ("INDEXES", "none"));
        await Answers.EventuallyAsync(
            async () => await app.TickAsync() is not null && (await app.WalkAsync("v1/tokens")).Count == assets.Count,
            "all tokens are found"
        );
        await app.TickAsync();
        world.Storage.ClearRequests();
        world.Node.ClearRequests();

        world.Chain.CloseEmpty();
        await app.TickAsync();
        var idle = world.Storage.Requests;
        world.Chain.Close(Payment(Addresses.AssetContract(assets[0]), assets[0]));
        await app.TickAsync();

        Assert.All(idle, request => Assert.Contains("commit", $"{request}", StringComparison.Ordinal));
        Assert.DoesNotContain(world.Storage.Requests, request => Regex.IsMatch($"{request}", "asset|token"));
        Assert.Equal(0, world.Node.Count(Simulate));
    }

    [Fact]
    public async Task A_token_that_was_stored_just_before_a_crash_reaches_every_instance()
    {
        await using var world = await StartAsync();
        var twin = Enumerable.Range(0, 1000).Select(Addresses.Contract).First(id => id[..3] == A[..3]);
        world.Chain.Contracts.Deploy(A, Code("one"), Gold.TokenSdk);
        world.Chain.Contracts.Deploy(twin, Code("one"), Silver.TokenSdk);
        world.Chain.Close(Payment(A));
        var app = await world.IngestAsync();
        var reader = await world.StartAppAsync();
        Assert.NotNull(await reader.TokenAsync(A));

        world.Chain.Close(Payment(twin));
        world.Storage.AfterRequest = request =>
        {
            world.Storage.Down |= request is { IsWrite: true, Rows: [{ PartitionKey: "token" }] };
            return Task.CompletedTask;
        };
        (await app.SendAsync(HttpMethod.Post, "v1/admin/ingest")).Dispose();
        await app.DisposeAsync();
        Assert.True(world.Storage.Down);
        world.Storage.AfterRequest = null;
        world.Storage.Down = false;
        Assert.Null(await reader.TokenAsync(twin));

        await (await world.StartAppAsync()).SettleTokensAsync();

        Assert.Equal("SILVER|Silver bars|9|", await reader.TokenAsync(twin));
    }
}
