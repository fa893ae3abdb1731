using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>Reads parameters as Go does: null counts as absent, and a wrong type is an error.</summary>
internal static class JsonParams
{
    public static JsonElement? Member(this JsonElement parent, string name, JsonValueKind kind) =>
        parent.ValueKind == JsonValueKind.Object
        && parent.TryGetProperty(name, out var member)
        && member.ValueKind != JsonValueKind.Null
            ? member.Expect(kind, name)
            : null;

    public static JsonElement Expect(this JsonElement value, JsonValueKind kind, string name) =>
        value.ValueKind == kind ? value : throw WrongType(value, name);

    public static string? Text(this JsonElement parent, string name) =>
        parent.Member(name, JsonValueKind.String)?.GetString();

    /// <summary>Zero counts as absent too.</summary>
    public static uint? Number(this JsonElement parent, string name) =>
        parent.Member(name, JsonValueKind.Number) switch
        {
            null => null,
            { } member when member.TryGetUInt32(out var number) => number == 0 ? null : number,
            { } member => throw WrongType(member, name),
        };

    public static JsonElement[] Items(this JsonElement parent, string name, JsonValueKind kind) =>
        parent.Member(name, JsonValueKind.Array)?.Each(kind, name) ?? [];

    public static JsonElement[] Each(this JsonElement array, JsonValueKind kind, string name) =>
        [.. array.EnumerateArray().Select(item => item.Expect(kind, name))];

    private static RpcException WrongType(JsonElement value, string name) =>
        RpcException.Malformed(
            $"json: cannot unmarshal {value.ValueKind.ToString().ToLowerInvariant()} into Go struct field {name}"
        );
}
