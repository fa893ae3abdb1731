using System.Net;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Calls.CallWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Calls;

/// <summary>What is stored of a call, and how it is found.</summary>
public sealed class CallTests
{
    [Theory]
    [InlineData(RpcVersion.V22_1_2)]
    [InlineData(RpcVersion.V28)]
    public async Task A_call_has_its_values_footprint_and_changes_and_is_found_by_either_hash(RpcVersion version)
    {
        await using var world = await StartAsync(version);
        static StorageKey Key(string name, bool temporary = false) => new(B, Val.Symbol(name), temporary);
        var call = new SimCall(A, "swap", Val.I128(Int128.MinValue), Val.U64(ulong.MaxValue))
        {
            ReturnValue = Val.String("é"),
            Changes =
            [
                new(Key("new", temporary: true), null, Val.Void),
                new(Key("same"), Val.U32(1), Val.U32(1)),
                new(Key("gone"), Val.U32(2), null),
                new(Key("back"), Val.U32(3), Val.U32(4)) { Restored = true },
            ],
        };
        world.Chain.Close(
            new SimTransaction(),
            new SimTransaction { Call = call, FeeBump = true },
            new SimTransaction
            {
                Call = call,
                FeeBump = true,
                Successful = false,
            }
        );
        var app = await world.IngestCallsAsync(("INDEXES", "none"), ("TOPIC_FILTERS", "transfer,**"));
        var (made, failed) = (world.Chain.Calls()[0], world.Chain.Calls()[1]);

        static string Written(string name, string durability = "persistent") =>
            $$$"""{"contract_data":{"contract":"{{{B}}}","key":{"symbol":"{{{name}}}"},"durability":"{{{durability}}}"}}""";
        var expected = $$$"""
            {"id":"0000000008589942784-0000000000","tx_hash":"{{{made.TxHash}}}","inner_tx_hash":"{{{made.InnerTxHash}}}","ledger":2,"tx_index":2,"timestamp":"2026-01-01T00:00:05Z",
             "contract_id":"{{{A}}}","method":"swap","args":["{{{Int128.MinValue}}}","{{{ulong.MaxValue}}}"],"return_value":"é","successful":true,"tag":"stored","verification":null,
             "footprint":{"read_only":[{"contract_data":{"contract":"{{{A}}}","key":"ledger_key_contract_instance","durability":"persistent"}}],
                          "read_write":[{{{Written("new", "temporary")}}},{{{Written("same")}}},{{{Written(
                "gone"
            )}}},{{{Written("back")}}}]},
             "changes":[{"contract_id":"{{{B}}}","durability":"temporary","key":"new","change":"created","before":null,"after":null},
                        {"contract_id":"{{{B}}}","durability":"persistent","key":"same","change":"updated","before":1,"after":1},
                        {"contract_id":"{{{B}}}","durability":"persistent","key":"gone","change":"removed","before":2,"after":null},
                        {"contract_id":"{{{B}}}","durability":"persistent","key":"back","change":"updated","before":3,"after":4}]}
            """;
        AssertJson(expected, await app.GetAsync($"v1/calls/tx/{made.TxHash}?decode=plain"));
        AssertJson(expected, await app.GetAsync($"v1/calls/tx/{made.InnerTxHash!.ToUpperInvariant()}?decode=plain"));
        AssertJson(
            $$"""{"tx_hash":"{{failed.TxHash}}","args":[{"#bigint":"{{Int128.MinValue}}"},{"#bigint":"{{ulong.MaxValue}}"}],"return_value":null,"successful":false,"changes":[]}""",
            await app.GetAsync(
                $"v1/calls/tx/{failed.InnerTxHash}?decode=itf&fields=tx_hash,args,return_value,successful,changes"
            )
        );
        await app.GetAsync($"v1/calls/tx/{new string('0', 64)}", HttpStatusCode.NotFound);

        // The other form of the same transactions is stored as the same bytes.
        world.Node.Version = version == RpcVersion.V28 ? RpcVersion.V22_1_2 : RpcVersion.V28;
        var audit = await app.PostAsync("v1/admin/audit", new { from_ledger = 1, to_ledger = 2 });
        AssertJson(
            """{"checked":2,"missing":0,"mismatched":0,"mismatched_ids":[],"recounted":0,"recount_complete":true,"unchecked":[]}""",
            audit["calls"]
        );
    }

    [Fact]
    public async Task An_entry_that_is_only_restored_is_no_change()
    {
        await using var world = await StartAsync();
        world.Chain.Close(
            new SimTransaction
            {
                Call = new(A, "read")
                {
                    Changes = [new(new(A, Val.U32(1)), Val.U32(3), Val.U32(3)) { Restored = true }],
                },
            }
        );
        var call = (await (await world.IngestCallsAsync()).GetAsync($"v1/calls/{A}")).Items("data").Single();

        Assert.Empty(call.Items("changes"));
        Assert.Single(call["footprint"]!.Items("read_write"));
    }

    [Fact]
    public async Task Calls_are_filtered_and_paged_as_events_are()
    {
        await using var world = await StartAsync();
        for (var i = 0; i < 30; i++)
        {
            world.Chain.Close(
                Invoke(A, i % 3 == 0 ? "mint" : "burn"),
                Invoke(C),
                Invoke(A, "burn", successful: i % 2 == 0)
            );
        }

        var app = await world.IngestCallsAsync(("CONTRACT_IDS", $"{A},{B}"));
        var calls = world.Chain.Calls().Where(call => call.ContractId == A).ToList();

        Assert.Equal(calls.Hashes(), await app.HashesAsync(A, "order=asc&limit=7"));
        Assert.Equal(Enumerable.Reverse(calls).Hashes(), await app.HashesAsync(A, "limit=7"));
        Assert.Equal(
            calls.Where(call => call.Method == "mint").Hashes(),
            await app.HashesAsync(A, "order=asc&method=mint")
        );
        Assert.Equal(
            calls.Where(call => !call.Successful && call.Ledger is >= 5 and <= 9).Hashes(),
            await app.HashesAsync(A, "order=asc&successful=false&from_ledger=5&to_time=2026-01-01T00:00:40Z")
        );
        var page = await app.GetAsync($"v1/calls/{A}?method=burn");
        Assert.Equal(
            (50, false, true, 31),
            (page.Number("total"), page.Flag("approximate"), page.Flag("complete"), page.Number("ingested_through"))
        );
        Assert.Empty(await app.HashesAsync(B));
        await app.GetAsync($"v1/calls/{C}", HttpStatusCode.NotFound);
        Assert.Contains(
            "tag must be one of",
            (await app.GetAsync($"v1/calls/{A}?tag=good", HttpStatusCode.BadRequest)).Text("error"),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "as is required",
            (await app.GetAsync($"v1/calls/{A}/export", HttpStatusCode.BadRequest)).Text("error"),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_transaction_that_is_not_understood_is_kept_raw_and_stops_nothing()
    {
        await using var world = await StartAsync();
        var unknown = Val.Raw([0, 0, 0, 99]);
        world.Chain.Close(
            new SimTransaction { Call = new(A, "odd", unknown) { ReturnValue = Val.U32(5) } },
            new SimTransaction
            {
                Call = new(A, "loud") { Changes = [new(new(A, Val.U32(1)), null, Val.U32(2))] },
                Events = [SimEvent.Named(A, "odd", unknown)],
            },
            OfALaterProtocol(A),
            OfALaterProtocol(B),
            Invoke(A)
        );
        var app = await world.IngestCallsAsync(("CONTRACT_IDS", A));
        var calls = await app.WalkAsync($"v1/calls/{A}?order=asc");

        Assert.Equal(["odd", "loud", null, "add"], calls.Select(call => call.Text("method")));

        // What lies behind an unknown value cannot be found, and what lies before it or in another part is kept.
        Assert.Equal("args: unknown value kind 99; footprint: unknown value kind 99", calls[0].Text("decode_error"));
        Assert.Null(calls[0]["args"]);
        AssertJson("""{"u32":5}""", calls[0]["return_value"]);
        Assert.Equal("return value: unknown ScVal kind 99", calls[1].Text("decode_error"));
        Assert.Single(calls[1].Items("changes"));

        Assert.Equal("envelope: unknown TransactionEnvelope kind 9", calls[2].Text("decode_error"));
        Assert.Equal(EnvelopeNaming(A), calls[2]["raw"]!.Text("envelopeXdr"));
        Assert.Null(calls[3]["decode_error"]);
        await app.AssertExportsAsync([A]);

        static string EnvelopeNaming(string contract) =>
            Convert.ToBase64String([0, 0, 0, 9, .. Val.Address(contract).Xdr]);

        static SimTransaction OfALaterProtocol(string contract) =>
            new() { Json = new Dictionary<string, string> { ["envelopeXdr"] = $"\"{EnvelopeNaming(contract)}\"" } };
    }

    [Fact]
    public async Task A_muxed_contract_is_an_argument_like_any_other()
    {
        await using var world = await StartAsync(RpcVersion.Next);
        var muxed = Addresses.Muxed(B, 7);
        world.Chain.Close(new SimTransaction { Call = new(A, "transfer", Val.Address(muxed)) });
        var app = await world.IngestCallsAsync();

        var call = Assert.Single(await app.WalkAsync($"v1/calls/{A}?decode=plain"));

        AssertJson($"[\"{muxed}\"]", call["args"]);
        Assert.Null(call["decode_error"]);
    }

    [Fact]
    public async Task With_tracking_off_the_routes_say_so_and_serve_what_was_stored()
    {
        await using var world = await StartAsync();
        world.Chain.Close(Invoke(A));
        var hash = world.Chain.Calls()[0].TxHash;
        var off = await world.IngestAsync(("CONTRACT_IDS", A));

        Assert.Equal(0, world.Node.Count("getTransactions"));
        Assert.DoesNotContain(world.Storage.Requests, request =>
            request.Table.StartsWith(world.Prefix + "Call", StringComparison.Ordinal)
        );
        Assert.Null((await off.StatusAsync())["calls"]);
        foreach (var path in new[] { A, $"{A}?tag=failed", $"{A}/export?as=itf", $"tx/{hash}" })
        {
            Assert.Contains(
                "TRACK_CALLS",
                (await off.GetAsync($"v1/calls/{path}", HttpStatusCode.NotFound)).Text("error"),
                StringComparison.Ordinal
            );
        }

        await world.IngestCallsAsync(("CONTRACT_IDS", A));
        var page = await off.GetAsync($"v1/calls/{A}");
        Assert.Equal((hash, false), (page.Items("data").Single().Text("tx_hash"), page.Flag("tracking")));
    }
}
