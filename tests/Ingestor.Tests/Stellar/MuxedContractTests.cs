using Ingestor.Simulation;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

/// <summary>Protocol 30's <c>W…</c> address. The official libraries that the tests use do not have it yet.</summary>
public class MuxedContractTests
{
    // A published pair: this contract with the id 2^63.
    private const string Owner = "CA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJUWDA";
    private const string MuxedOwner = "WA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJVAAAAAAAAAAAACWJY";

    private static readonly byte[] MuxedXdr = Hex(
        "00000012 00000005 8000000000000000 3f0c34bf93ad0d9971d04ccc90f705511c838aad9734a4a2fb0d7a03fc7fe89a"
    );

    [Fact]
    public void It_is_written_as_a_strkey_in_every_form_and_read_back()
    {
        Assert.Equal(Quoted($"{{'address':'{MuxedOwner}'}}"), Render(MuxedXdr, ScValForm.XdrJson));
        Assert.Equal($"\"{MuxedOwner}\"", Render(MuxedXdr, ScValForm.Plain));
        Assert.Equal($"\"{MuxedOwner}\"", Render(MuxedXdr, ScValForm.Itf));
        Assert.Equal(MuxedXdr, Xdr($"{{'address':'{MuxedOwner}'}}"));
        Assert.Equal(MuxedOwner, ScVal.Address(MuxedOwner.ToLowerInvariant()).AsAddress());
        Assert.Equal(MuxedOwner, Addresses.Muxed(Owner, 1UL << 63));
        Assert.Equal(MuxedXdr, Val.Address(MuxedOwner).Xdr);
    }

    [Fact]
    public void As_a_topic_segment_it_is_that_address_and_a_typo_is_refused()
    {
        Assert.Equal(MuxedXdr, Assert.Single(TopicSegment.Parse(MuxedOwner).Values));
        Assert.Contains("checksum", Assert.Throws<FormatException>(() => TopicSegment.Parse(MuxedOwner[..^1])).Message);
    }

    [Fact]
    public async Task It_is_found_under_its_contract_and_so_is_the_address_beside_it()
    {
        await using var world = await World.StartAsync(RpcVersion.Next);
        var inValue = Val.Vec(Val.Address(Account), Val.Address(MuxedOwner));
        world.Chain.Close(SimEvent.Named(World.A, "pay", inValue));
        world.Chain.Close(SimEvent.Named(World.A, "ping", Val.Void, Val.Address(MuxedOwner)));
        world.Chain.CloseEmpty(20);
        var ids = world.Chain.Events().Of(World.A).Ids();

        var app = await world.IngestAsync();

        Assert.Equal(ids, await app.IdsAsync($"address={Owner}"));
        Assert.Equal(ids, await app.IdsAsync($"address={MuxedOwner}"));
        Assert.Equal([ids[0]], await app.IdsAsync($"address={Account}"));
        Assert.Equal([ids[1]], await app.IdsAsync($"topic1={MuxedOwner}"));
    }
}
