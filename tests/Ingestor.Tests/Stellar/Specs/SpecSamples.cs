using System.Text.Json.Nodes;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Stellar.Values;

namespace Ingestor.Tests.Stellar.Specs;

/// <summary>Specs and events for the tests of naming.</summary>
internal static class SpecSamples
{
    public const string Testnet = "Test SDF Network ; September 2015";
    public const string Mainnet = "Public Global Stellar Network ; September 2015";

    /// <summary>Every kind of entry, encoded by the JavaScript SDK.</summary>
    private const string Market = """
        [{'function_v0':{'doc':'Buys.','name':'buy','inputs':[{'doc':'','name':'all','type':{'tuple':{'value_types':[
           'val','bool','void','error','u32','i32','u64','i64','timepoint','duration']}}},{'doc':'','name':'more','type':{'tuple':{'value_types':[
           'u128','i128','u256','i256','bytes','string','symbol','address','muxed_address',{'bytes_n':{'n':2}}]}}}],
           'outputs':[{'result':{'ok_type':{'map':{'key_type':'u32','value_type':{'vec':{'element_type':'bool'}}}},'error_type':{'udt':{'name':'Fault'}}}}]}},
         {'udt_struct_v0':{'doc':'','lib':'orders','name':'Order','fields':[
           {'doc':'','name':'next','type':{'option':{'value_type':{'udt':{'name':'Order'}}}}},{'doc':'','name':'side','type':{'udt':{'name':'Side'}}}]}},
         {'udt_union_v0':{'doc':'','lib':'','name':'Price','cases':[{'void_v0':{'doc':'','name':'Market'}},{'tuple_v0':{'doc':'','name':'Limit','type':['i128']}}]}},
         {'udt_enum_v0':{'doc':'','lib':'','name':'Side','cases':[{'doc':'','name':'Buy','value':1},{'doc':'','name':'Sell','value':2}]}},
         {'udt_error_enum_v0':{'doc':'','lib':'','name':'Fault','cases':[{'doc':'','name':'Closed','value':7}]}},
         {'event_v0':{'doc':'','lib':'','name':'Paused','prefix_topics':['market'],'params':[],'data_format':'single_value'}},
         {'event_v0':{'doc':'A trade.','lib':'','name':'Traded','prefix_topics':['market','trade'],'params':[
           {'doc':'','name':'price','type':{'udt':{'name':'Price'}},'location':'data'},{'doc':'Of the taker.','name':'side','type':{'udt':{'name':'Side'}},'location':'topic_list'},
           {'doc':'','name':'size','type':'u32','location':'data'}],'data_format':'vec'}},
         {'event_v0':{'doc':'','lib':'','name':'Placed','prefix_topics':['market'],'params':[
           {'doc':'','name':'order','type':{'udt':{'name':'Order'}},'location':'data'}],'data_format':'map'}},
         {'event_v0':{'doc':'','lib':'','name':'PlacedWithNote','prefix_topics':['market'],'params':[
           {'doc':'','name':'order','type':{'udt':{'name':'Order'}},'location':'data'},
           {'doc':'','name':'note','type':{'option':{'value_type':'string'}},'location':'data'}],'data_format':'map'}}]
        """;

    private static readonly Lazy<Task<byte[]>> MarketSection = new(async () =>
        [.. (await EncodeWithSdkAsync("ScSpecEntry", Market)).SelectMany(entry => entry)]
    );

    public static Task<byte[]> MarketAsync() => MarketSection.Value;

    public static byte[] RecordedSection(string name) =>
        Convert.FromBase64String(File.ReadAllText(Repository.Recorded("specs", $"{name}.xdr.b64")));

    /// <summary>A module with a type section, another custom section, and the spec's.</summary>
    public static byte[] Wasm(byte[] section) =>
        [.. "\0asm\x01\0\0\0"u8, 1, 1, 0, .. Custom("name"u8, [0]), .. Custom("contractspecv0"u8, section)];

    public static byte[] Custom(ReadOnlySpan<byte> name, byte[] content) => [0, .. Sized([.. Sized(name), .. content])];

    public static ChainEvent Event(
        ScVal[] topics,
        ScVal data,
        string contract = Contract,
        EventType type = EventType.Contract
    ) =>
        new()
        {
            Id = default,
            Type = type,
            ClosedAt = 0,
            Contract = StrKey.TryParseContractLoosely(contract, out var id) ? id : null,
            Topics = [.. topics.Select(topic => topic.Raw)],
            Value = data.Raw,
        };

    public static ChainEvent Event(JsonNode recorded) =>
        Event(
            [.. recorded["topic"]!.AsArray().Select(topic => ScVal.FromBase64((string)topic!))],
            ScVal.FromBase64((string)recorded["value"]!),
            (string?)recorded["contractId"] ?? "",
            Enum.Parse<EventType>((string)recorded["type"]!, ignoreCase: true)
        );

    /// <summary>
    /// Topics split by blanks: <c>G</c> and <c>C</c> are addresses, <c>$text</c> a string, digits a u32, and any other
    /// word a symbol.
    /// </summary>
    public static ScVal[] Topics(string words) =>
        [
            .. words
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(word =>
                    word switch
                    {
                        "G" => ScVal.Address(Account),
                        "C" => ScVal.Address(Contract),
                        ['$', .. var text] => ScVal.String(text),
                        _ => uint.TryParse(word, out var number) ? ScVal.UInt32(number) : ScVal.Symbol(word),
                    }
                ),
        ];

    /// <summary>
    /// The event's name and its fields' JSON, with <c>'</c> for <c>"</c> and the addresses of <see cref="Topics"/> as
    /// their letters.
    /// </summary>
    public static string? Named(string topics, ScVal data, ContractSpec? spec = null)
    {
        var named = EventNaming.Name(Event(Topics(topics), data), spec, Testnet);
        var json = named is null ? null : JsonNode.Parse(JsonOf(named.WriteTo));
        return json is null
            ? null
            : $"{json["event"]} {json["fields"]!.ToJsonString()}"
                .Replace('"', '\'')
                .Replace(Account, "G")
                .Replace(Contract, "C");
    }

    private static byte[] Sized(ReadOnlySpan<byte> bytes)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write7BitEncodedInt(bytes.Length);
        writer.Write(bytes);
        return stream.ToArray();
    }
}
