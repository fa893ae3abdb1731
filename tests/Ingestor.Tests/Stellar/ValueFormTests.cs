using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Stellar;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar;

public class ValueFormTests
{
    private const string Hash = "00000000000000000000000000000000000000000000000000000000000000ab";

    /// <summary>
    /// XDR-JSON, plain (null where it is the XDR-JSON), and the expression that Quint must read from the ITF.
    /// </summary>
    private static readonly (string XdrJson, string? Plain, string Quint)[] Examples =
    [
        ("{'bool':true}", "true", "true"),
        ("'void'", "null", "Tup()"),
        ("{'error':{'contract':7}}", null, "variant('ContractError', 7)"),
        (
            "{'error':{'budget':'exceeded_limit'}}",
            null,
            "variant('HostError', Rec('category', 'budget', 'code', 'exceeded_limit'))"
        ),
        ("{'u32':4294967295}", "4294967295", "4294967295"),
        ("{'i32':-1}", "-1", "-1"),
        ("{'u64':'7'}", "'7'", "7"),
        ("{'i64':'-7'}", "'-7'", "-7"),
        ("{'timepoint':'9'}", "'9'", "9"),
        ("{'duration':'9'}", "'9'", "9"),
        ("{'u128':'0'}", "'0'", "0"),
        ($"{{'i128':'{Int128.MinValue}'}}", $"'{Int128.MinValue}'", $"{Int128.MinValue}"),
        ($"{{'u256':'{UInt128.MaxValue}000'}}", $"'{UInt128.MaxValue}000'", $"{UInt128.MaxValue}000"),
        ("{'i256':'-1'}", "'-1'", "-1"),
        ("{'bytes':'beef'}", "'beef'", "List(190, 239)"),
        (@"{'string':'\\xc3\\xa9'}", "'é'", "'é'"),
        (@"{'string':'\\xff'}", null, @"'\xff'"),
        ("{'symbol':'mint'}", "'mint'", "'mint'"),
        ("{'vec':[{'u32':1},'void']}", "[1,null]", "List(1, Tup())"),
        ("{'vec':null}", null, "List()"),
        ("{'map':[]}", "{}", "Map()"),
        ("{'map':null}", null, "Map()"),
        (
            "{'map':[{'key':{'symbol':'tag'},'val':{'u32':1}},{'key':{'string':'value'},'val':{'u32':2}}]}",
            "{'tag':1,'value':2}",
            "Map(Tup('tag', 1), Tup('value', 2))"
        ),
        (
            "{'map':[{'key':{'symbol':'__a'},'val':{'u32':1}},{'key':{'string':'#bigint'},'val':{'u32':2}}]}",
            "{'__a':1,'#bigint':2}",
            "Map(Tup('__a', 1), Tup('#bigint', 2))"
        ),
        (
            "{'map':[{'key':{'string':'a'},'val':{'u32':1}},{'key':{'symbol':'a'},'val':{'u32':2}}]}",
            "[['a',1],['a',2]]",
            "Map(Tup('a', 1), Tup('a', 2))"
        ),
        (
            "{'map':[{'key':{'symbol':'a'},'val':'void'},{'key':{'u32':2},'val':{'u32':3}}]}",
            "[['a',null],[2,3]]",
            "Map(Tup('a', Tup()), Tup(2, 3))"
        ),
        (@"{'map':[{'key':{'string':'\\xff'},'val':{'u32':1}}]}", @"[[{'string':'\\xff'},1]]", @"Map(Tup('\xff', 1))"),
        ($"{{'address':'{Muxed}'}}", $"'{Muxed}'", $"'{Muxed}'"),
        (
            "{'contract_instance':{'executable':'stellar_asset','storage':[{'key':{'u32':1},'val':{'u32':2}}]}}",
            null,
            "Rec('executable', variant('StellarAsset', Tup()), 'storage', Map(Tup(1, 2)))"
        ),
        (
            $"{{'contract_instance':{{'executable':{{'wasm':'{Hash}'}},'storage':null}}}}",
            null,
            $"Rec('executable', variant('Wasm', '{Hash}'), 'storage', Map())"
        ),
        (
            $"{{'contract_instance':{{'executable':{{'external_ref':{{'executable_owner':'{Contract}','tag':'t'}}}},'storage':null}}}}",
            null,
            $"Rec('executable', variant('ExternalRef', Rec('owner', '{Contract}', 'name', 't')), 'storage', Map())"
        ),
        ("'ledger_key_contract_instance'", null, "variant('LedgerKeyContractInstance', Tup())"),
        ("{'ledger_key_nonce':{'nonce':'-1'}}", null, "variant('LedgerKeyNonce', -1)"),
        ("{'executable_tag':'t'}", null, "variant('ExecutableTag', 't')"),
    ];

    [Fact]
    public void Every_kind_has_its_plain_form()
    {
        Assert.Equal(23, Examples.DistinctBy(example => Xdr(example.XdrJson)[3]).Count());
        Assert.All(Examples, example =>
            Assert.Equal(Quoted(example.Plain ?? example.XdrJson), Render(Xdr(example.XdrJson), ScValForm.Plain))
        );
    }

    [Fact]
    public void The_plain_form_never_repeats_a_member() =>
        Assert.All(new RandomValues(seed: 5).Take(3000), xdr =>
            JsonDocument
                .Parse(Render(xdr, ScValForm.Plain), new JsonDocumentOptions { AllowDuplicateProperties = false })
                .Dispose()
        );

    [Fact]
    public async Task Quint_reads_every_kind_as_it_is_meant()
    {
        var values = Examples.Select(example => Xdr(example.XdrJson)).Concat(new RandomValues(seed: 6).Take(2000));
        var itf = new JsonArray([.. values.Select(xdr => JsonNode.Parse(Render(xdr, ScValForm.Itf)))]);
        AssertStrictItf(itf);

        var read = (await Node.RunAsync("read-itf-values.js", itf)).AsArray();

        Assert.Equal(itf.Count, read.Count);
        Assert.Equal(
            Examples.Select(example => example.Quint),
            read.Take(Examples.Length).Select(expression => (string)expression!)
        );
    }

    /// <summary>
    /// Quint lets bare numbers and unknown <c>#</c> keys through, and drops fields that start with <c>__</c>.
    /// </summary>
    private static void AssertStrictItf(JsonNode? node)
    {
        Assert.NotNull(node);
        Assert.NotEqual(JsonValueKind.Number, node.GetValueKind());
        if (node is JsonObject members)
        {
            Assert.Contains(
                string.Join(',', members.Select(member => member.Key)),
                new[] { "#bigint", "#tup", "#map", "tag,value", "category,code", "executable,storage", "owner,name" }
            );
        }

        foreach (var child in (node as JsonObject)?.Select(member => member.Value) ?? node as JsonArray ?? [])
        {
            AssertStrictItf(child);
        }
    }
}
