using System.Text.Json;

namespace Ingestor.Stellar.Specs;

/// <summary>
/// An event's name and fields, from its contract's spec or from the token standard. Every value is decodable.
/// </summary>
internal sealed class NamedEvent(string name, IReadOnlyList<KeyValuePair<string, ScVal>> fields)
{
    public string Name { get; } = name;

    /// <summary>In the order of their declaration, and then a map's further keys. No name repeats.</summary>
    public IReadOnlyList<KeyValuePair<string, ScVal>> Fields { get; } = fields;

    /// <summary>Whether the other has another value under one of its field names.</summary>
    public bool Contradicts(NamedEvent other)
    {
        var values = other.Fields.ToDictionary();
        return Fields.Any(field => values.TryGetValue(field.Key, out var value) && value != field.Value);
    }

    /// <summary>Binds the fields by name, as <see cref="ScVal.As{T}"/> binds a map.</summary>
    public T As<T>() => ScValBinder.Bind<T>(Fields);

    /// <summary>
    /// Writes <c>{"event":…,"fields":{…}}</c> in the plain form. The writer must allow
    /// <see cref="ScValJson.MaxJsonDepth"/>.
    /// </summary>
    public void WriteTo(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteString("event"u8, Name);
        json.WritePropertyName("fields"u8);
        WriteFieldsTo(json);
        json.WriteEndObject();
    }

    public void WriteFieldsTo(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        foreach (var (field, value) in Fields)
        {
            json.WritePropertyName(field);
            ScValJson.Write(json, value.Xdr.Span, ScValForm.Plain);
        }

        json.WriteEndObject();
    }
}
