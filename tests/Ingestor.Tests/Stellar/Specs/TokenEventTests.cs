using System.Security.Cryptography;
using System.Text;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using static Ingestor.Tests.Stellar.Specs.SpecSamples;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar.Specs;

public class TokenEventTests
{
    private const string Five = "{'i128':'5'}";
    private const string Amount = "{'key':{'symbol':'amount'},'val':{'i128':'5'}}";
    private const string MuxedId = "{'map':[" + Amount + ",{'key':{'symbol':'to_muxed_id'},'val':";

    [Theory]
    [InlineData("transfer G C", Five, "transfer {'from':'G','to':'C','amount':'5'}")]
    [InlineData("transfer G C $native", Five, "transfer {'from':'G','to':'C','amount':'5','asset':'native'}")]
    [InlineData("transfer G C $USDC:" + Account, Five, "transfer {'from':'G','to':'C','amount':'5'}")]
    [InlineData(
        "transfer G C",
        MuxedId + "{'u64':'7'}}]}",
        "transfer {'from':'G','to':'C','amount':'5','to_muxed_id':'7'}"
    )]
    [InlineData("transfer G C", MuxedId + "'void'}]}", "transfer {'from':'G','to':'C','amount':'5'}")]
    [InlineData(
        "mint G $native",
        MuxedId + "{'bytes':'ab'}}]}",
        "mint {'to':'G','amount':'5','to_muxed_id':'ab','asset':'native'}"
    )]
    [InlineData("mint C G", Five, "mint {'admin':'C','to':'G','amount':'5'}")]
    [InlineData(
        "burn G",
        "{'map':[" + Amount + ",{'key':{'symbol':'why'},'val':'void'}]}",
        "burn {'from':'G','amount':'5','why':null}"
    )]
    [InlineData(
        "transfer G C",
        "{'map':[" + Amount + ",{'key':{'symbol':'token_id'},'val':{'u32':9}}]}",
        "transfer {'from':'G','to':'C','amount':'5','token_id':9}"
    )]
    [InlineData(
        "transfer G C",
        "{'map':[" + Amount + ",{'key':{'symbol':'Asset'},'val':{'u32':1}},{'key':{'symbol':'to'},'val':{'u32':2}}]}",
        "transfer {'from':'G','to':'C','amount':'5','data_Asset':1,'data_to':2}"
    )]
    [InlineData(
        "burn G",
        "{'map':[{'key':{'u32':7},'val':{'u32':1}}," + Amount + ",{'key':{'string':'amount'},'val':{'u32':2}}]}",
        "burn {'from':'G','amount':'5','7':1,'data_amount':2}"
    )]
    [InlineData(
        "approve G C",
        "{'map':["
            + Amount
            + ",{'key':{'symbol':'expiration_ledger'},'val':{'u32':9}},{'key':{'symbol':'to_muxed_id'},'val':{'u32':1}}]}",
        "approve {'from':'G','spender':'C','amount':'5','live_until_ledger':9,'data_to_muxed_id':1}"
    )]
    [InlineData("clawback G $native", Five, "clawback {'from':'G','amount':'5','asset':'native'}")]
    [InlineData("clawback C G $native", Five, "clawback {'admin':'C','from':'G','amount':'5','asset':'native'}")]
    [InlineData(
        "approve G C",
        "{'vec':[" + Five + ",{'u32':9}]}",
        "approve {'from':'G','spender':'C','amount':'5','live_until_ledger':9}"
    )]
    [InlineData(
        "approve G C",
        "{'map':[" + Amount + ",{'key':{'symbol':'live_until_ledger'},'val':{'u32':9}}]}",
        "approve {'from':'G','spender':'C','amount':'5','live_until_ledger':9}"
    )]
    [InlineData(
        "set_authorized G $native",
        "{'bool':true}",
        "set_authorized {'id':'G','authorize':true,'asset':'native'}"
    )]
    [InlineData(
        "set_authorized C G $native",
        "{'bool':false}",
        "set_authorized {'admin':'C','id':'G','authorize':false,'asset':'native'}"
    )]
    [InlineData(
        "set_admin C $native",
        "{'address':'" + Account + "'}",
        "set_admin {'admin':'C','new_admin':'G','asset':'native'}"
    )]
    [InlineData("fee G", "{'i128':'-5'}", "fee {'from':'G','amount':'-5','asset':'native'}")]
    [InlineData("", Five, null)]
    [InlineData("transfer", Five, null)]
    [InlineData("transfer $native", Five, null)]
    [InlineData("transfer G", Five, null)]
    [InlineData("transfer G C G", Five, null)]
    [InlineData("transfer G 7", Five, null)]
    [InlineData("transfer G C", "{'u32':5}", null)]
    [InlineData("transfer G C", "{'map':[]}", null)]
    [InlineData("transfer G C", MuxedId + "{'bool':true}}]}", null)]
    [InlineData("mint C G G", Five, null)]
    [InlineData("approve G C", Five, null)]
    [InlineData("fee G $native", Five, null)]
    public void A_token_event_is_named_by_its_shape(string topics, string data, string? expected) =>
        Assert.Equal(expected, Named(topics, Value(data)));

    [Fact]
    public void The_asset_is_reported_only_on_its_own_network()
    {
        var transfer = Event(Topics("transfer G C $native"), Value(Five));
        string?[] networks = [Testnet, Mainnet, null, Testnet];

        Assert.Equal([4, 3, 3, 4], networks.Select(network => EventNaming.Name(transfer, null, network)!.Fields.Count));
    }

    [Fact]
    public async Task Contract_ids_derive_as_in_the_sdk()
    {
        var network = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Mainnet)));
        string[] codes = ["A", "USDC", "yUSDC", "ABCDEFGHIJ12"];
        var preimages = await EncodeWithSdkAsync("HashIdPreimage", $"[{string.Join(',', codes.Select(Preimage))}]");

        Assert.Equal(
            preimages.Select(xdr => (Hash32?)new Hash32(SHA256.HashData(xdr))),
            codes.Select(code => AssetContracts.IdOf($"{code}:{Account}", Mainnet))
        );
        Assert.All(
            [
                "",
                "NATIVE",
                "USDC",
                $":{Account}",
                $"A\0:{Account}",
                $"ABCDEFGHIJ123:{Account}",
                $"A:{Contract}",
                $"A:{Muxed}",
                $"A:{Account.ToLowerInvariant()}",
            ],
            asset => Assert.Null(AssetContracts.IdOf(asset, Mainnet))
        );

        string Preimage(string code) =>
            $"{{'contract_id':{{'network_id':'{network}','contract_id_preimage':{{'asset':{{'credit_alphanum{(code.Length > 4 ? 12 : 4)}':{{'asset_code':'{code}','issuer':'{Account}'}}}}}}}}}}";
    }

    [Fact]
    public void Every_recorded_token_event_is_named_and_no_other()
    {
        string[] networks = [Testnet, Mainnet, "Standalone Network ; February 2017"];
        var tokenEvents = 0;
        foreach (var recorded in RecordedEvents())
        {
            var topics = recorded["topicJson"]!.AsArray();
            var name = (string?)topics.FirstOrDefault()?["symbol"];
            var results = networks
                .Select(network => EventNaming.Name(Event(recorded), null, network))
                .OfType<NamedEvent>()
                .ToList();
            if (name is not ("transfer" or "mint" or "burn" or "fee"))
            {
                Assert.Empty(results);
                continue;
            }

            tokenEvents++;
            var fields = results[0].Fields.ToDictionary(field => field.Key, field => field.Value.ToString());
            Assert.Equal(name, results[0].Name);
            Assert.Equal((string?)recorded["valueJson"]!["i128"], fields["amount"]);
            Assert.Equal(
                topics.Select(topic => (string?)topic!["address"]).Last(address => address is not null),
                fields[name is "burn" or "fee" ? "from" : "to"]
            );

            // The asset derives on exactly one of the networks.
            var asset = name == "fee" ? "native" : (string?)topics[^1]!["string"];
            Assert.Equal(
                asset,
                results
                    .SelectMany(result => result.Fields)
                    .SingleOrDefault(field => field.Key == "asset")
                    .Value?.AsString()
            );
        }

        Assert.Equal(59, tokenEvents);
    }
}
