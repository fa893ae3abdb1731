using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using static Ingestor.Tests.Stellar.Specs.SpecSamples;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar.Specs;

public class TokenMovementTests
{
    private const string Five = "{'i128':'5'}";
    private const string Amount = "{'key':{'symbol':'amount'},'val':{'i128':'5'}}";
    private const string MuxedId = "{'map':[" + Amount + ",{'key':{'symbol':'to_muxed_id'},'val':";
    private const string Least = "-170141183460469231731687303715884105728";

    [Theory]
    [InlineData("transfer G C", Five, "Transfer 5 from G to C")]
    [InlineData("transfer G C $native", "{'i128':'" + Least + "'}", "Transfer " + Least + " from G to C")]
    [InlineData("transfer G C 7 more", Five, "Transfer 5 from G to C")]
    [InlineData("transfer G C", MuxedId + "{'u64':'7'}}]}", "Transfer 5 from G to C id 7")]
    [InlineData("transfer G C", MuxedId + "{'string':'memo'}}]}", "Transfer 5 from G to C id memo")]
    [InlineData("transfer G C", MuxedId + "'void'}]}", "Transfer 5 from G to C")]
    [InlineData("transfer G C", MuxedId + "{'bool':true}}]}", "Transfer 5 from G to C")]
    [InlineData("mint G $native", MuxedId + "{'bytes':'ab'}}]}", "Mint 5 to G id ab")]
    [InlineData("mint C G", Five, "Mint 5 to G")]
    [InlineData("mint C G $native", Five, "Mint 5 to G")]
    [InlineData("burn G", "{'map':[" + Amount + "]}", "Burn 5 from G")]
    [InlineData("burn G C", Five, "Burn 5 from G")]
    [InlineData("clawback G $native", Five, "Clawback 5 from G")]
    [InlineData("clawback C G $native", Five, "Clawback 5 from G")]
    [InlineData("fee G", "{'i128':'-5'}", "Fee -5 from G")]
    [InlineData("", Five, null)]
    [InlineData("transfer", Five, null)]
    [InlineData("transfer G", Five, null)]
    [InlineData("transfer G 7", Five, null)]
    [InlineData("$transfer G C", Five, null)]
    [InlineData("approve G C", Five, null)]
    [InlineData("transfer G C", "{'u32':5}", null)]
    [InlineData("transfer G C", "{'u128':'5'}", null)]
    [InlineData("transfer G C", "{'map':[{'key':{'symbol':'token_id'},'val':{'u32':9}}]}", null)]
    [InlineData("mint G", "{'map':[{'key':{'symbol':'amount'},'val':{'u64':'9'}}]}", null)]
    public void A_movement_is_read_from_its_shape(string topics, string data, string? expected) =>
        Assert.Equal(expected, Describe(Event(Topics(topics), Value(data))));

    [Fact]
    public void A_muxed_recipient_is_its_account_and_its_id() =>
        Assert.Equal("Mint 5 to G id 0", Describe(Event([ScVal.Symbol("mint"), ScVal.Address(Muxed)], Value(Five))));

    [Fact]
    public void Only_the_lumen_has_fees_and_only_they_outlast_a_failed_call()
    {
        var fee = Event(Topics("fee G"), Value(Five));

        Assert.Null(TokenMovement.Read(fee, Mainnet));
        Assert.Equal("Fee 5 from G", Describe(Failed(fee)));
        Assert.Null(Describe(Failed(Event(Topics("burn G"), Value(Five)))));
        Assert.Null(Describe(Event(Topics("burn G"), Value(Five), type: EventType.Diagnostic)));
    }

    private static ChainEvent Failed(ChainEvent e) =>
        new()
        {
            Id = e.Id,
            Type = e.Type,
            ClosedAt = e.ClosedAt,
            Contract = e.Contract,
            Topics = e.Topics,
            Value = e.Value,
            Successful = false,
        };

    private static string? Describe(ChainEvent e)
    {
        if (TokenMovement.Read(e, Testnet) is not { } movement)
        {
            return null;
        }

        var from = movement.From is null ? "" : $" from {movement.From}";
        var to = movement.To is null ? "" : $" to {movement.To}";
        var id = movement.ToMuxedId is null ? "" : $" id {movement.ToMuxedId}";
        return $"{movement.Kind} {movement.Amount}{from}{to}{id}".Replace(Account, "G").Replace(Contract, "C");
    }
}
