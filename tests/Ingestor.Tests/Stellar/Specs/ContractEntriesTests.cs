using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using static Ingestor.Tests.Stellar.Specs.SpecSamples;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar.Specs;

public class ContractEntriesTests
{
    private const string HashHex = "0100000000000000000000000000000000000000000000000000000000000002";
    private const string Owned = $"'contract':'{Contract}','durability':'persistent'";

    private static readonly Hash32 Hash = new(Hex(HashHex));

    [Fact]
    public async Task Keys_equal_the_sdks()
    {
        Assert.True(ScAddress.TryParse(Contract, out var owner));
        var expected = await EncodeWithSdkAsync(
            "LedgerKey",
            $$$$"""
            [{'contract_data':{ {{{{Owned}}}},'key':'ledger_key_contract_instance'}},
             {'contract_data':{ {{{{Owned}}}},'key':{'executable_tag':'fleet'}}},
             {'contract_code':{'hash':'{{{{HashHex}}}}'}}]
            """
        );

        Assert.Equal(expected[0], ContractEntries.InstanceKey(owner.Key.Key));
        Assert.Equal(expected[1], ContractEntries.ExternalRefKey(ContractExecutable.ExternalRef(owner, "fleet"u8)));
        Assert.Equal(expected[2], ContractEntries.CodeKey(Hash));
    }

    [Fact]
    public async Task The_sdks_entries_are_read_and_broken_ones_refused()
    {
        const string Instance =
            $"{{'contract_data':{{'ext':'v0',{Owned},'key':'ledger_key_contract_instance','val':{{'contract_instance':{{'storage':[],'executable':";
        const string Code = $"{{'contract_code':{{'hash':'{HashHex}','code':'0061736d01','ext':";
        var entries = await EncodeWithSdkAsync(
            "LedgerEntryData",
            $$$$$$"""
            [{{{{{{Instance}}}}}} {'wasm':'{{{{{{HashHex}}}}}}'}}}}},
             {{{{{{Instance}}}}}} 'stellar_asset'}}}},
             {{{{{{Instance}}}}}} {'external_ref':{'executable_owner':'{{{{{{Contract}}}}}}','tag':'fleet'} }}}}},
             {'contract_data':{'ext':'v0',{{{{{{Owned}}}}}},'key':{'executable_tag':'fleet'},'val':{'bytes':'{{{{{{HashHex}}}}}}'}}},
             {{{{{{Code}}}}}} 'v0'}},
             {{{{{{Code}}}}}} {'v1':{'ext':'v0','cost_inputs':{'ext':'v0','n_instructions':1,'n_functions':2,'n_globals':3,'n_table_entries':4,'n_types':5,
               'n_data_segments':6,'n_elem_segments':7,'n_imports':8,'n_exports':9,'n_data_segment_bytes':10}}}}}]
            """
        );

        Assert.Equal(
            [HashHex, "StellarAsset", $"{Contract} fleet", null, null, null],
            entries.Select(entry => Describe(ContractEntries.ReadExecutable(entry)))
        );
        Assert.Equal(
            [null, null, null, Hash, null, null],
            entries.Select(entry => ContractEntries.ReadWasmHash(entry))
        );
        Assert.Equal(
            [null, null, null, null, Hex("0061736d01"), Hex("0061736d01")],
            entries.Select(entry => ContractEntries.ReadWasm(entry))
        );

        // Eight bytes are the instance's empty storage, which is not read.
        Assert.All(
            entries.SelectMany(entry => Enumerable.Range(0, entry.Length - 8).Select(length => entry[..length])),
            cut =>
                Assert.True(
                    ContractEntries.ReadExecutable(cut) is null
                        && ContractEntries.ReadWasmHash(cut) is null
                        && ContractEntries.ReadWasm(cut) is null
                )
        );
    }

    [Fact]
    public void An_upgrade_gives_the_old_and_the_new_executable()
    {
        var wasm = ScVal.Vec(ScVal.Symbol("Wasm"), ScVal.Bytes(Hash.ToArray()));
        var reference = ScVal.Vec(
            ScVal.Symbol("ExternalRef"),
            ScVal.Map(("owner", ScVal.Address(Contract)), ("tag", ScVal.String("fleet")))
        );

        Assert.Equal($"{HashHex} to {Contract} fleet", Upgrade(wasm, reference));
        Assert.Equal($"StellarAsset to {HashHex}", Upgrade(ScVal.Vec(ScVal.Symbol("StellarAsset")), wasm));
        Assert.Null(Upgrade(wasm, reference, EventType.Contract));
        Assert.Null(Upgrade(wasm, ScVal.Vec(ScVal.Symbol("Wasm"), ScVal.Bytes([1]))));
        Assert.Null(Upgrade(ScVal.FromXdr([]), wasm));

        static string? Upgrade(ScVal old, ScVal current, EventType type = EventType.System) =>
            ExecutableUpdate.From(Event([ScVal.Symbol("executable_update"), old, current], ScVal.Vec(), type: type))
                is { } update
                ? $"{Describe(update.Old)} to {Describe(update.New)}"
                : null;
    }

    private static string? Describe(ContractExecutable? executable) =>
        executable is { Kind: ExecutableKind.ExternalRef } reference
            ? $"{reference.Owner} {ScValScanner.DisplayText(reference.Tag.Span)}"
            : executable?.WasmHash?.ToString() ?? executable?.Kind.ToString();
}
