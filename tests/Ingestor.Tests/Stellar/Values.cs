using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Stellar;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Stellar;

/// <summary>Shorthand for contract values in tests.</summary>
internal static class Values
{
    public const string Account = "GA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJVSGZ";

    /// <summary><see cref="Account"/> with the id 0.</summary>
    public const string Muxed = "MA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJUAAAAAAAAAAAACJUQ";

    /// <summary>The native asset's contract on testnet.</summary>
    public const string Contract = "CDLZFC3SYJYDZT7K67VZ75HPJVIEUVNIXF47ZG2FB2RMQQVU2HHGCYSC";

    /// <summary>XDR from XDR-JSON, which may use <c>'</c> for <c>"</c>.</summary>
    public static byte[] Xdr(string json) => ScValParser.FromXdrJson(Quoted(json));

    public static ScVal Value(string json) => ScVal.FromXdrJson(Quoted(json));

    public static string Quoted(string json) => json.Replace('\'', '"');

    /// <summary>XDR from hex with blanks in it.</summary>
    public static byte[] Hex(string hex) => Convert.FromHexString(hex.Replace(" ", "", StringComparison.Ordinal));

    /// <summary>A u32 inside so many containers, each of which starts with the given bytes.</summary>
    public static byte[] Nested(int depth, string opening = "00000010 00000001 00000001") =>
        Hex(string.Concat(Enumerable.Repeat(opening, depth)) + "00000003 00000007");

    public static string Render(byte[] xdr, ScValForm form) => JsonOf(json => ScValJson.Write(json, xdr, form));

    public static string JsonOf(Action<Utf8JsonWriter> write)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (
            var json = new Utf8JsonWriter(
                buffer,
                new() { MaxDepth = ScValJson.MaxJsonDepth, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            write(json);
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    public static void AssertSameJson(JsonNode? expected, string actual)
    {
        if (
            !JsonNode.DeepEquals(
                expected,
                JsonNode.Parse(actual, documentOptions: new() { MaxDepth = ScValJson.MaxJsonDepth })
            )
        )
        {
            Assert.Fail($"Expected {expected?.ToJsonString()}\nbut got  {actual}");
        }
    }

    /// <summary>What <c>xdr-json</c> or <c>sdk</c> makes of each value: its XDR-JSON, or null for a refusal.</summary>
    public static async Task<JsonArray> DecodeWithAsync(
        string library,
        IEnumerable<byte[]> values,
        string type = "ScVal"
    )
    {
        var base64 = new JsonArray([.. values.Select(value => (JsonNode)Convert.ToBase64String(value))]);
        return (
            await Node.RunAsync(
                "decode-values.js",
                new JsonObject
                {
                    ["library"] = library,
                    ["type"] = type,
                    ["values"] = base64,
                }
            )
        ).AsArray();
    }

    /// <summary>The XDR that the JavaScript SDK makes of each item in a JSON array.</summary>
    public static async Task<byte[][]> EncodeWithSdkAsync(string type, string jsonArray)
    {
        var encoded = await Node.RunAsync(
            "encode-values.js",
            new JsonObject { ["type"] = type, ["values"] = JsonNode.Parse(Quoted(jsonArray)) }
        );
        return [.. encoded.AsArray().Select(base64 => Convert.FromBase64String((string)base64!))];
    }

    public static List<JsonNode> RecordedEvents() =>
        [.. File.ReadLines(Repository.Recorded("events.jsonl")).Select(line => JsonNode.Parse(line)!)];
}
