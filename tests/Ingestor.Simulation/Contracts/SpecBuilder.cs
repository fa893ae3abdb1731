namespace Ingestor.Simulation;

/// <summary>How an event's data parameters make up its value.</summary>
public enum SpecDataFormat
{
    SingleValue,
    Vec,
    Map,
}

/// <summary>Writes the entries of a <c>contractspecv0</c> section, with every doc and lib left empty.</summary>
public sealed class SpecBuilder
{
    private readonly Xdr entries = new();

    public SpecBuilder Function(string name, SpecType? returns, params (string Name, SpecType Type)[] inputs)
    {
        SpecType[] outputs = returns is null ? [] : [returns];
        entries.U32(0).Text("").Text(name).List(inputs, Field).List(outputs, (xdr, type) => xdr.Raw(type.Xdr));
        return this;
    }

    public SpecBuilder Struct(string name, params (string Name, SpecType Type)[] fields)
    {
        Entry(1, name).List(fields, Field);
        return this;
    }

    /// <summary>A case without types is a bare name.</summary>
    public SpecBuilder Union(string name, params (string Name, SpecType[] Types)[] cases)
    {
        Entry(2, name)
            .List(cases, (xdr, option) =>
            {
                xdr.U32(option.Types.Length == 0 ? 0u : 1u).Text("").Text(option.Name);
                if (option.Types.Length > 0)
                {
                    xdr.List(option.Types, (list, type) => list.Raw(type.Xdr));
                }
            });
        return this;
    }

    public SpecBuilder Enum(string name, params (string Name, uint Value)[] cases) => Numbered(3, name, cases);

    public SpecBuilder ErrorEnum(string name, params (string Name, uint Value)[] cases) => Numbered(4, name, cases);

    public SpecBuilder Event(
        string name,
        string[] prefix,
        (string Name, SpecType Type)[] topics,
        (string Name, SpecType Type)[] data,
        SpecDataFormat format = SpecDataFormat.SingleValue
    )
    {
        var parameters = topics
            .Select(field => (Field: field, Location: 1u))
            .Concat(data.Select(field => (Field: field, Location: 0u)))
            .ToArray();
        Entry(5, name)
            .List(prefix, (xdr, symbol) => xdr.Text(symbol))
            .List(parameters, (xdr, parameter) =>
            {
                Field(xdr, parameter.Field);
                xdr.U32(parameter.Location);
            })
            .U32((uint)format);
        return this;
    }

    public byte[] ToArray() => entries.ToArray();

    private static void Field(Xdr xdr, (string Name, SpecType Type) field) =>
        xdr.Text("").Text(field.Name).Raw(field.Type.Xdr);

    private Xdr Entry(uint kind, string name) => entries.U32(kind).Text("").Text("").Text(name);

    private SpecBuilder Numbered(uint kind, string name, (string Name, uint Value)[] cases)
    {
        Entry(kind, name).List(cases, (xdr, option) => xdr.Text("").Text(option.Name).U32(option.Value));
        return this;
    }
}
