using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Simulation;

public class WholeLedgerTests
{
    [Theory]
    [InlineData(RpcVersion.V22_1_2)]
    [InlineData(RpcVersion.V28)]
    public async Task The_JavaScript_SDK_decodes_whole_ledgers_and_arrives_at_their_hashes(RpcVersion version)
    {
        var chain = new SimChain(firstLedger: 50_000_000);
        Workloads.Mainnet(chain).Close();
        var contract = chain.Contracts.DeployInNextLedger(World.A, Executable.FromWasm([1, 2, 3]));
        chain.CloseEmpty(2);
        var upgrade = chain.Contracts.Upgrade(contract, Executable.FromWasm([4, 5]));
        var call = new SimTransaction(upgrade) { Call = new(contract, "upgrade"), FeeBump = true };
        chain.Close(call, call with { Successful = false }, call with { FeeBump = false });
        await using var node = await SimNode.StartAsync(chain, version);

        var read = (await Node.RunAsync("read-simulated-ledgers.js", new JsonObject { ["url"] = node.Url })).AsArray();

        Assert.Equal(5, read.Count);
        Assert.All(read, ledger => Assert.Empty(Texts(ledger, "wrong")));
        Assert.All(read, ledger => Assert.Equal(Texts(ledger, "applied").Order(), Texts(ledger, "envelopes").Order()));
        Assert.NotEqual(Texts(read[1], "applied"), Texts(read[1], "envelopes"));
        Assert.Equal(chain.Calls(chain.Latest).Select(made => made.TxHash), Texts(read[^1], "applied"));
        Assert.Equal(
            read.SkipLast(1).Select(ledger => ledger!.Text("hash")),
            read.Skip(1).Select(ledger => ledger!.Text("previous"))
        );

        static IEnumerable<string> Texts(JsonNode? ledger, string name) => ledger![name]!.AsArray().GetValues<string>();
    }

    [Theory]
    [InlineData(63092982, 1, 64000, "FC3E15FF--63040000-63103999/FC3D4709--63092982.xdr.zst")]
    [InlineData(51920540, 8, 64000, "FCEAEFFF--51712000-52223999/FCE7C167--51920536-51920543.xdr.zst")]
    [InlineData(2, 8, 1, "FFFFFFFF--0-7.xdr.zst")]
    public void Objects_are_named_as_public_lakes_name_them(uint ledger, uint batch, uint partition, string key) =>
        Assert.Equal(key, new LakeLayout(batch, partition).KeyOf(ledger));
}
