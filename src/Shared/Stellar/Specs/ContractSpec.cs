using System.Text.Json;

namespace Ingestor.Stellar.Specs;

/// <summary>
/// What a contract declares about its functions, types and events (SEP-48). Immutable. Reading one never throws.
/// </summary>
internal sealed class ContractSpec
{
    private static readonly string[] DataFormats = ["single_value", "vec", "map"];

    private ContractSpec(List<SpecEntry> entries, string? error)
    {
        Entries = entries;
        Error = error;
        Types = entries.OfType<UserType>().DistinctBy(type => type.Name).ToDictionary(type => type.Name);

        // Parameters that share a name could not be told apart as fields.
        Events =
        [
            .. entries
                .OfType<EventSpec>()
                .Where(spec => spec.Params.DistinctBy(field => field.Name).Count() == spec.Params.Length),
        ];
    }

    public IReadOnlyList<SpecEntry> Entries { get; }

    public IReadOnlyList<EventSpec> Events { get; }

    public IReadOnlyDictionary<string, UserType> Types { get; }

    /// <summary>
    /// Why reading stopped early, or null. Entries have no lengths, so only those before the fault are known.
    /// </summary>
    public string? Error { get; }

    /// <summary>
    /// The bytes for <see cref="Parse"/>, which are all that is worth storing of a Wasm: empty if it has no spec, null
    /// if it is no module.
    /// </summary>
    public static byte[]? SectionOf(ReadOnlySpan<byte> wasm) => WasmSections.ReadCustom(wasm, "contractspecv0"u8);

    public static ContractSpec Parse(ReadOnlySpan<byte> section)
    {
        List<SpecEntry> entries = [];
        var reader = new XdrReader(section);
        while (!reader.Remaining.IsEmpty && SpecReader.ReadEntry(ref reader) is { } entry && reader.Error is null)
        {
            entries.Add(entry);
        }

        return new ContractSpec(entries, reader.Error);
    }

    /// <summary>
    /// Writes an array of <c>{name, doc, prefix_topics, params: [{name, doc, type, location, cases?}],
    /// data_format}</c>.
    /// </summary>
    public void WriteEvents(Utf8JsonWriter json)
    {
        json.WriteStartArray();
        foreach (var spec in Events)
        {
            json.WriteStartObject();
            json.WriteString("name"u8, spec.Name);
            json.WriteString("doc"u8, spec.Doc);
            json.WriteStartArray("prefix_topics"u8);
            Array.ForEach(spec.PrefixTopics, prefix => json.WriteStringValue(ScValScanner.DisplayText(prefix)));
            json.WriteEndArray();
            json.WriteStartArray("params"u8);
            Array.ForEach(spec.Params, field => WriteParam(json, field));
            json.WriteEndArray();
            json.WriteString("data_format"u8, DataFormats[(int)spec.DataFormat]);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private void WriteParam(Utf8JsonWriter json, SpecField field)
    {
        json.WriteStartObject();
        json.WriteString("name"u8, field.Name);
        json.WriteString("doc"u8, field.Doc);
        json.WriteString("type"u8, field.Type.ToString());
        json.WriteString("location"u8, field.IsTopic ? "topic" : "data");
        if (field.Type.Code == SpecTypeCode.Named && Types.GetValueOrDefault(field.Type.Name) is EnumSpec numbered)
        {
            // An event's field has only the number.
            json.WriteStartObject("cases"u8);
            foreach (var (name, value) in numbered.Cases.DistinctBy(known => known.Name))
            {
                json.WriteNumber(name, value);
            }

            json.WriteEndObject();
        }

        json.WriteEndObject();
    }
}
