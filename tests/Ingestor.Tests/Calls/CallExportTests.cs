using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Calls.CallWorld;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Calls;

public sealed class CallExportTests
{
    [Fact]
    public async Task Every_kind_of_value_loads_as_the_SDK_and_Quint_have_it()
    {
        await using var world = await StartAsync();
        var account = Val.Address(Addresses.Account(1));
        Val[] values =
        [
            Val.Void,
            Val.Bool(true),
            Val.U32(uint.MaxValue),
            Val.I32(-1),
            Val.U64(ulong.MaxValue),
            Val.I64(long.MinValue),
            Val.Timepoint(9),
            Val.Duration(9),
            Val.U128(UInt128.MaxValue),
            Val.I128(Int128.MinValue),
            Val.Raw([0, 0, 0, 12, .. Enumerable.Repeat((byte)255, 32)], """{"i256":"-1"}"""),
            Val.Bytes(104, 105),
            Val.String("é\"\n"),
            Val.Symbol("10"),
            Val.Symbol("010"),
            account,
            Val.ContractError(3),
            Val.Raw([0, 0, 0, 2, 0, 0, 0, 7, 0, 0, 0, 5], """{"error":{"budget":"exceeded_limit"}}"""),
            Val.Vec(Val.Symbol("Balance"), account, Val.Void, Val.Vec(Val.U32(1), Val.U32(2))),
            Val.Struct(("a", Val.U32(1))),
            Val.Struct(("b", Val.U32(2))),
        ];
        var entries = values.Select((value, i) => (value, values[^(i + 1)])).ToArray();
        world.Chain.Close(
            new SimTransaction
            {
                Call = new(A, "all", [.. values, Val.Map(entries)])
                {
                    ReturnValue = Val.I128(Int128.MaxValue),
                    Changes =
                    [
                        new(StorageKey.Instance(A), Executable.Asset.Instance(), Executable.Asset.Instance(entries)),
                        .. entries.Select(
                            (entry, i) =>
                                new StorageChange(
                                    new(i % 2 == 0 ? A : B, entry.Item1, i % 3 == 0),
                                    i % 4 == 0 ? null : Val.U32(0),
                                    i % 4 == 1 ? null : entry.Item2
                                )
                        ),
                    ],
                },
            },
            Invoke(A, successful: false)
        );

        await (await world.IngestCallsAsync()).AssertExportsAsync([A]);
    }

    [Fact]
    public async Task An_entry_and_a_state_are_written_in_full_and_no_key_stops_the_loader()
    {
        await using var world = await StartAsync();
        var instance = Executable.Asset.Instance((Val.Vec(Val.Symbol("Admin")), Val.U32(1)));
        world.Chain.Close(
            new SimTransaction
            {
                Call = new(A, "set", Val.Struct(("my_constructor", Val.U32(1)), ("__proto__proto__", Val.U32(2))))
                {
                    Changes = [new(StorageKey.Instance(A), null, instance)],
                },
            },
            new SimTransaction
            {
                Call = new(A, "drop") { Changes = [new(new(B, Val.U32(5), Temporary: true), Val.I128(-7), null)] },
            },
            Invoke(A)
        );
        var (app, calls) = (await world.IngestCallsAsync(), world.Chain.Calls().Hashes());
        await app.TagAsync(calls[0], "verified");
        await app.TagAsync(calls[1], "failed");

        var files = (await app.UnzipAsync(A)).Values.ToList();
        var hash = calls[0];
        var expected = $$$$"""
            {"height":2,"timestamp":1767225605,"txHash":"{{{{hash}}}}","txSuccess":true,"contractId":"{{{{A}}}}","method":"set",
            "methodArgs":[{"__%70roto__%70roto__":2,"my_%63onstructor":1}],"returnValue":null,"oldFields":[],"fields":[["Admin",1]],"oldStorage":{},
            "storage":{"{{{{A}}}}":{"instance":{"Admin":1},"persistent":{},"temporary":{}}},"typeHints":{"methods":{},"variables":{}},"verificationStatus":0}
            """;
        Assert.Equal(expected.ReplaceLineEndings(""), files[0]);
        Assert.Equal([0, 1, 2], files.Select(file => JsonNode.Parse(file)!.Number("verificationStatus")));

        var trace = await app.GetAsync($"v1/calls/{A}/export?as=itf&tag=failed");
        AssertJson(
            $$$"""
            [{"#meta":{"index":0},"ledger":{"#bigint":"2"},"tx_hash":"{{{calls[
                1
            ]}}}","method":"drop","args":[],"return_value":{"#tup":[]},"successful":true,
              "before":{"#map":[[{"#tup":["{{{B}}}","temporary",{"#bigint":"5"}]},{"#bigint":"-7"}]]},"after":{"#map":[]}}]
            """,
            trace["states"]
        );
    }

    [Fact]
    public async Task A_long_export_has_every_call_once_and_in_order()
    {
        await using var world = await StartAsync();
        for (var i = 0; i < 7; i++)
        {
            world.Chain.Close(Enumerable.Repeat(Invoke(A), 80));
        }

        var (app, calls) = (await world.IngestCallsAsync(), world.Chain.Calls());

        Assert.Equal(
            calls.Hashes(),
            (await app.GetAsync($"v1/calls/{A}/export?as=itf")).Items("states").Select(state => state.Text("tx_hash"))
        );
        Assert.Equal(
            calls.Select(call => $".stor/{A}/{call.Ledger}/entry-{call.TxHash}.json"),
            (await app.UnzipAsync(A)).Keys
        );
        Assert.Empty(await app.UnzipAsync(A, "method=none"));
    }
}
