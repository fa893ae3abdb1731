using System.Globalization;
using System.Text.Json;
using Ingestor.Sources.Rpc;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// Reads parameters as a node does: <c>null</c> counts as absent, and the wrong JSON type is an error.
/// </summary>
internal static class ParamReading
{
    public static JsonElement Expect(this JsonElement value, JsonValueKind kind, string name) =>
        value.ValueKind == kind
            ? value
            : throw JsonRpcError.Malformed(
                $"{name} must be {kind switch { JsonValueKind.Object => "an object", JsonValueKind.Array => "an array", _ => "a string" }}"
            );

    public static string? Text(this JsonElement parent, string name) =>
        parent.Member(name)?.Expect(JsonValueKind.String, name).GetString();

    /// <summary>Zero counts as absent too. Clients of 2023 wrote numbers as strings.</summary>
    public static ulong? Positive(this JsonElement parent, string name, ulong max) =>
        parent.Member(name) is not { } member ? null
        : ulong.TryParse(member.ToString(), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
        && number <= max
            ? (number == 0 ? null : number)
        : throw JsonRpcError.Malformed($"{name} must be a whole number from 0 to {max}");

    public static List<JsonElement> Items(this JsonElement parent, string name, JsonValueKind kind) =>
        parent.Member(name)?.Expect(JsonValueKind.Array, name).Each(kind, $"each of {name}") ?? [];

    public static List<JsonElement> Each(this JsonElement array, JsonValueKind kind, string name) =>
        [.. array.EnumerateArray().Select(item => item.Expect(kind, name))];
}
