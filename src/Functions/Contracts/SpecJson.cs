using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Stellar.Specs;

namespace Ingestor.Functions.Contracts;

/// <summary>What a contract's spec declares, as members of its version.</summary>
internal static class SpecJson
{
    /// <param name="spec"><c>null</c> if the Wasm could not be fetched, and then so is each member.</param>
    public static void WriteMembers(Utf8JsonWriter json, ContractSpec? spec)
    {
        if (spec is null)
        {
            json.WriteNull("events");
            json.WriteNull("functions");
            json.WriteNull("types");
            return;
        }

        json.WritePropertyName("events");
        spec.WriteEvents(json);
        json.WriteArray("functions", spec.Entries.OfType<FunctionSpec>(), WriteFunction);
        json.WriteArray("types", spec.Types.Values, WriteType);
    }

    private static void WriteFunction(Utf8JsonWriter json, FunctionSpec function)
    {
        json.WriteStartObject();
        json.WriteString("name", function.Name);
        json.WriteString("doc", function.Doc);
        json.WriteArray("inputs", function.Inputs, WriteField);
        json.WriteString("output", function.Outputs.FirstOrDefault()?.ToString());
        json.WriteEndObject();
    }

    private static void WriteType(Utf8JsonWriter json, UserType type)
    {
        json.WriteStartObject();
        json.WriteString("name", type.Name);
        json.WriteString("doc", type.Doc);
        switch (type)
        {
            case StructSpec record:
                json.WriteString("kind", "struct");
                json.WriteArray("fields", record.Fields, WriteField);
                break;
            case UnionSpec union:
                json.WriteString("kind", "union");
                json.WriteArray("cases", union.Cases, WriteUnionCase);
                break;
            case EnumSpec numbered:
                json.WriteString("kind", numbered.IsError ? "error" : "enum");
                json.WriteArray("cases", numbered.Cases, WriteEnumCase);
                break;
        }

        json.WriteEndObject();
    }

    private static void WriteField(Utf8JsonWriter json, SpecField field)
    {
        json.WriteStartObject();
        json.WriteString("name", field.Name);
        json.WriteString("type", field.Type.ToString());
        json.WriteEndObject();
    }

    private static void WriteUnionCase(Utf8JsonWriter json, UnionCase known)
    {
        json.WriteStartObject();
        json.WriteString("name", known.Name);
        json.WriteArray("types", known.Types, static (json, type) => json.WriteStringValue(type.ToString()));
        json.WriteEndObject();
    }

    private static void WriteEnumCase(Utf8JsonWriter json, EnumCase known)
    {
        json.WriteStartObject();
        json.WriteString("name", known.Name);
        json.WriteNumber("value", known.Value);
        json.WriteEndObject();
    }
}
