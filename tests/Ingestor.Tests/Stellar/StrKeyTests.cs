using System.Text;
using Ingestor.Stellar;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class StrKeyTests
{
    private const string ContractHex = "d7928b72c2703ccfeaf7eb9ff4ef4d504a55a8b979fc9b450ea2c842b4d1ce61";

    [Fact]
    public void A_contract_id_is_read_strictly_from_rpc_and_loosely_from_people()
    {
        Assert.True(StrKey.TryParseContract(Encoding.UTF8.GetBytes(Contract), out var id));
        Assert.Equal(ContractHex, id.ToString());
        Assert.Equal(Contract, StrKey.Contract(id));
        foreach (var loose in new[] { Contract.ToLowerInvariant(), ContractHex, ContractHex.ToUpperInvariant() })
        {
            Assert.False(StrKey.TryParseContract(loose, out _));
            Assert.True(StrKey.TryParseContractLoosely(loose, out var same));
            Assert.Equal(id, same);
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData(Account)]
    [InlineData(Contract + "A")]
    [InlineData(Contract + "========")]
    [InlineData(Contract + Contract)]
    public void Other_text_is_no_contract_id(string text)
    {
        Assert.False(StrKey.TryParseContract(Encoding.UTF8.GetBytes(text), out _));
        Assert.False(StrKey.TryParseContractLoosely(text, out _));
    }

    [Theory]
    [InlineData(Account)]
    [InlineData(Muxed)]
    [InlineData(Contract)]
    [InlineData("BAAD6DBUX6J22DMZOHIEZTEQ64CVCHEDRKWZONFEUL5Q26QD7R76RGR4TU")]
    [InlineData("LA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJUPJN")]
    public void An_address_is_read_in_any_case_and_refused_after_any_one_typo(string strkey)
    {
        Assert.True(AddressKey.TryParse(strkey.ToLowerInvariant(), out var key));
        Assert.Equal(strkey == Muxed ? Account : strkey, key.ToString());

        for (var at = 0; at < strkey.Length; at++)
        {
            var typos = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567 =0ſ"
                .Where(letter => letter != strkey[at])
                .Select(letter => strkey[..at] + letter + strkey[(at + 1)..]);
            Assert.DoesNotContain([.. typos, strkey[..at], strkey + new string('A', at + 1)], typo =>
                AddressKey.TryParse(typo, out _)
            );
        }
    }
}
