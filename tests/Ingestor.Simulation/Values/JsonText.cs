using System.Text.Json;

namespace Ingestor.Simulation;

/// <summary>A piece of finished JSON, for putting XDR-JSON together.</summary>
internal readonly record struct JsonText(string Text)
{
    public static JsonText Null => new("null");

    public static implicit operator JsonText(string? value) =>
        value is null ? Null : new($"\"{JsonEncodedText.Encode(value)}\"");

    public static implicit operator JsonText(long value) => new($"{value}");

    public static implicit operator JsonText(bool value) => new(value ? "true" : "false");

    public static JsonText Fields(params IEnumerable<(string Name, JsonText Value)> fields) =>
        new($"{{{string.Join(',', fields.Select(field => $"\"{field.Name}\":{field.Value.Text}"))}}}");

    public static JsonText List(params IEnumerable<JsonText> items) =>
        new($"[{string.Join(',', items.Select(item => item.Text))}]");

    /// <summary>Wraps a value in an object for each name of a dotted path.</summary>
    public static JsonText At(string path, JsonText value) =>
        Enumerable.Reverse(path.Split('.')).Aggregate(value, (inner, name) => Fields((name, inner)));

    /// <summary>Writes members into an object that is already open.</summary>
    public static Action<Utf8JsonWriter> Members((string Name, JsonText Value)[] members) =>
        writer =>
        {
            foreach (var (name, value) in members)
            {
                writer.WritePropertyName(name);
                writer.WriteRawValue(value.Text, skipInputValidation: true);
            }
        };

    public static JsonText Of(Val value, RpcVersion version) => new(value.JsonFor(version));
}
