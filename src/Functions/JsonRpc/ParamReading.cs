using System.Globalization;
using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Functions.JsonRpc;

/// <summary>
/// Reads parameters as a node does: names match in any letter case, and <c>null</c> counts as absent. The wrong JSON
/// type throws a <see cref="FormatException"/>, which each method reports in its own way.
/// </summary>
internal static class ParamReading
{
    /// <summary>Gives the parameters of a call to a reader, and turns what that cannot read into a refusal.</summary>
    public static T Read<T>(JsonElement? parameters, Func<JsonElement, T> read, Func<string, JsonRpcError> refuse)
    {
        try
        {
            return read(parameters?.Expect(JsonValueKind.Object, "params") ?? default);
        }
        catch (FormatException wrong)
        {
            throw refuse(wrong.Message);
        }
        catch (InvalidOperationException)
        {
            throw refuse("params hold text that is not valid Unicode");
        }
    }

    /// <summary>Of several with the same name, the last counts.</summary>
    public static JsonElement? Param(this JsonElement parent, string name) =>
        MembersOf(parent)
            .Where(member => member.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            .Select(member => (JsonElement?)member.Value)
            .LastOrDefault(value => value?.ValueKind != JsonValueKind.Null);

    public static void ExpectOnly(this JsonElement parent, IEnumerable<string> names)
    {
        foreach (var member in MembersOf(parent))
        {
            if (!names.Contains(member.Name, StringComparer.OrdinalIgnoreCase))
            {
                throw new FormatException($"unknown field \"{ScValParser.Excerpt(member.Name)}\"");
            }
        }
    }

    public static JsonElement Expect(this JsonElement value, JsonValueKind kind, string name) =>
        value.ValueKind == kind ? value : throw new FormatException($"{name} must be {NounFor(kind)}");

    public static string? Text(this JsonElement parent, string name) =>
        parent.Param(name)?.Expect(JsonValueKind.String, name).GetString();

    /// <summary>The empty string counts as absent too.</summary>
    public static string? NonEmptyText(this JsonElement parent, string name) =>
        parent.Text(name) is { Length: > 0 } text ? text : null;

    /// <summary>Zero counts as absent too. Clients of 2023 wrote numbers as strings.</summary>
    public static ulong? Positive(this JsonElement parent, string name, ulong max)
    {
        if (parent.Param(name)?.ToString() is not { } digits)
        {
            return null;
        }

        if (!ulong.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) || number > max)
        {
            throw new FormatException($"{name} must be a whole number from 0 to {max}");
        }

        return number == 0 ? null : number;
    }

    public static uint? Ledger(this JsonElement parent, string name) => (uint?)parent.Positive(name, uint.MaxValue);

    public static List<JsonElement> Items(this JsonElement parent, string name, JsonValueKind kind) =>
        parent.Param(name)?.Expect(JsonValueKind.Array, name).Each(kind, $"each of {name}") ?? [];

    public static List<JsonElement> Each(this JsonElement array, JsonValueKind kind, string name) =>
        [.. array.EnumerateArray().Select(item => item.Expect(kind, name))];

    private static IEnumerable<JsonProperty> MembersOf(JsonElement parent) =>
        parent.ValueKind == JsonValueKind.Object ? parent.EnumerateObject() : Enumerable.Empty<JsonProperty>();

    private static string NounFor(JsonValueKind kind) =>
        kind switch
        {
            JsonValueKind.Object => "an object",
            JsonValueKind.Array => "an array",
            JsonValueKind.Number => "a number",
            _ => "a string",
        };
}
