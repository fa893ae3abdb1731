using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Simulation;

public sealed class SimNodeTests : IAsyncLifetime
{
    private static readonly string First = Addresses.Contract(1),
        Second = Addresses.Contract(2);

    private readonly SimChain chain = new(firstLedger: 2080);
    private SimNode node = null!;

    public async ValueTask InitializeAsync()
    {
        var payer = Addresses.Account(1);
        chain.Close(
            new SimTransaction(
                SimEvent.Fee(chain.NativeContract, payer, 100),
                SimEvent.Named(First, "a"),
                SimEvent.Named(Second, "b"),
                SimEvent.Fee(chain.NativeContract, payer, -1)
            ),
            new SimTransaction(SimEvent.Fee(chain.NativeContract, payer, 100), SimEvent.Named(First, "lost"))
            {
                Successful = false,
            }
        );
        chain.AdvanceTo(2091);
        node = await SimNode.StartAsync(chain);
    }

    public ValueTask DisposeAsync() => node.DisposeAsync();

    [Theory]
    [InlineData(
        RpcVersion.V23,
        "0000008985071583231-4294967295",
        "0000008937826942976-0000000000 0000008937826942976-0000000001 0000008937826947072-0000000000 0000008937826947072-0000000001 0000008942121906176-0000000000"
    )]
    [InlineData(
        RpcVersion.V22_0,
        "0000008985071579136-4294967294",
        "0000008937826947072-0000000001 0000008937826947072-0000000002"
    )]
    [InlineData(RpcVersion.V21_5_2, null, "0000008937826947072-0000000001 0000008937826947072-0000000002")]
    public async Task Ids_and_cursors_follow_the_version(RpcVersion version, string? cursor, string ids)
    {
        node.Version = version;
        var page = await node.ResultAsync("getEvents", new { startLedger = 2080 });

        Assert.Equal(ids.Split(' '), page["events"].Texts("id"));
        Assert.Equal(cursor, (string?)page["cursor"]);
    }

    [Theory]
    [InlineData(RpcVersion.V22_1_2, "rs-client-v22.json")]
    [InlineData(RpcVersion.V23, "rs-client-v23.json")]
    public async Task Pages_have_the_members_of_recorded_ones(RpcVersion version, string file)
    {
        var recorded = JsonNode.Parse(await File.ReadAllTextAsync(Repository.Recorded("getEvents", file)))!["result"]!;
        node.Version = version;

        Assert.Equal(Shape(recorded), Shape(await node.ResultAsync("getEvents", new { startLedger = 2080 })));

        static string[] Shape(JsonNode page) =>
            [
                .. page.AsObject()
                    .Concat(page["events"]![0]!.AsObject())
                    .Select(member => $"{member.Key} {member.Value!.GetValueKind()}")
                    .Order(),
            ];
    }

    [Theory]
    [InlineData("""{"startLedger":"1"}""", "-32602 invalid parameters")]
    [InlineData("""{"pagination":{"cursor":""}}""", "-32602 invalid parameters")]
    [InlineData("""{"startLedger":1,"filters":[{"topics":[["transfer"]]}]}""", "-32602 invalid parameters")]
    [InlineData(
        """{"endLedger":9,"pagination":{"cursor":"1-1"}}""",
        "-32602 ledger ranges and cursor cannot both be set"
    )]
    [InlineData("""{"startLedger":0,"pagination":{"limit":10001}}""", "-32602 startLedger must be positive")]
    [InlineData("""{"startLedger":1,"pagination":{"limit":10001}}""", "-32602 limit must not exceed 10000")]
    [InlineData("""{"startLedger":1,"filters":[{},{},{},{},{},{}]}""", "-32602 maximum 5 filters per request")]
    [InlineData(
        """{"startLedger":1,"filters":[{},{"contractIds":["C"]}]}""",
        "-32602 filter 2 invalid: contract ID 1 invalid"
    )]
    [InlineData(
        """{"startLedger":1,"filters":[{"topics":[["**","*"]]}]}""",
        "-32602 filter 1 invalid: topic 1 invalid: segment 1 invalid: wildcard '**' is only allowed as the last segment"
    )]
    [InlineData("""{"startLedger":2092}""", "-32600 startLedger must be within the ledger range: 2080 - 2091")]
    [InlineData(
        """{"pagination":{"cursor":"8933531975679-4294967295"}}""",
        "-32600 startLedger must be within the ledger range: 2080 - 2091"
    )]
    public async Task Bad_requests_get_a_real_nodes_words(string parameters, string error) =>
        Assert.Equal(error, await node.ErrorAsync("getEvents", parameters));

    [Fact]
    public async Task Empty_pages_advance_by_the_scan_window()
    {
        chain.AdvanceTo(50_000);
        var first = await node.ResultAsync("getEvents", new { startLedger = 10_000 });
        var second = await node.ResultAsync("getEvents", new { pagination = new { cursor = first["cursor"] } });

        Assert.Equal(
            [$"{(20_000L << 32) - 1:D19}-4294967295", $"{(29_999L << 32) - 1:D19}-4294967295"],
            [$"{first["cursor"]}", $"{second["cursor"]}"]
        );
    }

    [Theory]
    [InlineData(RpcVersion.V21_4, 2, 2, 2)]
    [InlineData(RpcVersion.V21_5_0, 0, 1, 1)]
    [InlineData(RpcVersion.V25, 5, 1, 1)]
    [InlineData(RpcVersion.V27_1_0, 5, 1, 2)]
    [InlineData(RpcVersion.V27_1_1, 5, 2, 2)]
    public async Task Known_losses_are_reproduced(
        RpcVersion version,
        int byCursor,
        int byMixedFilters,
        int byMixedPatterns
    )
    {
        node.Version = version;
        string[] b = [Val.Symbol("b").Base64];

        Assert.Equal(
            byCursor,
            (await node.EventIdsAsync(new { pagination = new { cursor = $"{2080L << 32}-0" } })).Length
        );
        Assert.Equal(
            byMixedFilters,
            (
                await node.EventIdsAsync(
                    new
                    {
                        startLedger = 2080,
                        filters = new object[] { new { contractIds = new[] { First } }, new { topics = new[] { b } } },
                    }
                )
            ).Length
        );
        Assert.Equal(
            byMixedPatterns,
            (
                await node.EventIdsAsync(
                    new { startLedger = 2080, filters = new[] { new { topics = new[] { b, ["*"] } } } }
                )
            ).Length
        );
    }

    [Fact]
    public async Task A_ledger_trimmed_during_a_call_is_lost_without_an_error()
    {
        node.BeforeScan = _ => Task.FromResult(node.OldestLedger = 2082);

        Assert.Empty(await node.EventIdsAsync(new { startLedger = 2081 }));
        Assert.EndsWith("2082 - 2091", await node.ErrorAsync("getEvents", new { startLedger = 2081 }));
    }

    [Fact]
    public async Task Each_fault_spoils_one_reply()
    {
        var call = new
        {
            jsonrpc = "2.0",
            id = 1,
            method = "getEvents",
            @params = new { startLedger = 2081 },
        };
        var healthy = await ReplyAsync();
        RpcFault[] faults = [.. Enum.GetValues<RpcFault>().Except([RpcFault.Hang, RpcFault.EndlessReply])];
        foreach (var fault in faults)
        {
            node.Faults.Enqueue(fault);
            Assert.NotEqual((fault, healthy), (fault, await ReplyAsync()));
            Assert.Equal(healthy, await ReplyAsync());
        }

        Assert.Equal(faults, node.Faults.Injected);

        async Task<string> ReplyAsync()
        {
            try
            {
                using var response = await node.PostAsync(call);
                return await response.Content.ReadAsStringAsync();
            }
            catch (HttpRequestException error)
            {
                return error.Message;
            }
        }
    }

    [Fact]
    public async Task An_endless_reply_outgrows_the_clients_limit_and_a_hang_ends_with_the_node()
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            MaxResponseContentBufferSize = 1 << 20,
        };
        node.FaultsOf("getHealth").Enqueue(RpcFault.EndlessReply);
        var tooLong = await Assert.ThrowsAsync<HttpRequestException>(() =>
            http.PostAsJsonAsync(node.Url, new { id = 1, method = "getHealth" })
        );
        Assert.Equal(HttpRequestError.ConfigurationLimitExceeded, tooLong.HttpRequestError);

        var arrived = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        node.Faults.Enqueue(RpcFault.Hang, when: _ => arrived.TrySetResult());
        var hanging = node.CallAsync("getHealth");
        await arrived.Task;
        await node.DisposeAsync();
        await Assert.ThrowsAsync<HttpRequestException>(() => hanging);
    }

    [Fact]
    public async Task A_batch_answers_every_call_but_notifications()
    {
        using var response = await node.PostAsync(
            new object[]
            {
                new { id = 7, method = "getHealth" },
                new { method = "getHealth" },
                new { id = "x", method = "nothing" },
            }
        );
        var replies = (await response.Content.ReadFromJsonAsync<JsonNode>())!;

        Assert.Equal(["7", "x"], replies.Texts("id"));
        Assert.Equal(
            (2091, -32601),
            ((int)replies[0]!["result"]!["latestLedger"]!, (int)replies[1]!["error"]!["code"]!)
        );
    }

    [Fact]
    public async Task An_upgrade_shows_only_once_the_node_has_its_ledger()
    {
        var (old, next) = (Executable.FromSpec([]), Executable.FromSpec(new SpecBuilder().Function("f", null)));
        chain.Close(chain.Contracts.Upgrade(chain.Contracts.Deploy(First, old), next));
        var parameters = new
        {
            keys = new[] { StorageKey.Instance(First).Base64, StorageKey.Instance(Second).Base64 },
            xdrFormat = "json",
        };

        foreach (var (lag, expected) in new[] { (1u, old), (0u, next) })
        {
            node.Lag = lag;
            Assert.Contains(
                expected.WasmHash!,
                Assert.Single((await node.ResultAsync("getLedgerEntries", parameters))["entries"].Texts("dataJson"))
            );
        }
    }

    [Fact]
    public async Task Transactions_page_by_cursor_and_fee_bumps_answer_to_both_hashes()
    {
        chain.Close(
            Enumerable.Range(0, 3).Select(_ => new SimTransaction { Call = new(First, "quiet"), FeeBump = true })
        );
        var calls = chain.Calls();
        var first = await node.ResultAsync(
            "getTransactions",
            new { startLedger = 2082, pagination = new { limit = 2 } }
        );
        var second = await node.ResultAsync("getTransactions", new { pagination = new { cursor = first["cursor"] } });

        Assert.Equal(
            calls.Select(call => call.TxHash),
            [.. first["transactions"].Texts("txHash"), .. second["transactions"].Texts("txHash")]
        );
        Assert.Equal(
            calls[1].TxHash,
            (string?)(await node.ResultAsync("getTransaction", new { hash = calls[1].InnerTxHash }))["txHash"]
        );
        Assert.Equal(
            "-32602 database does not contain metadata for ledger: 1",
            await node.ErrorAsync("getTransactions", new { pagination = new { cursor = $"{1L << 32}" } })
        );
    }
}
