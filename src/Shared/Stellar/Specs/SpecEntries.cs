using System.Text;

namespace Ingestor.Stellar.Specs;

/// <summary>The numbers are XDR's.</summary>
internal enum EventDataFormat
{
    SingleValue = 0,
    Vec = 1,
    Map = 2,
}

/// <summary>One declaration in a contract's spec (SEP-48).</summary>
internal abstract record SpecEntry(string Doc, string Name);

internal sealed record FunctionSpec(string Doc, string Name, SpecField[] Inputs, SpecType[] Outputs)
    : SpecEntry(Doc, Name);

internal sealed record EventSpec(
    string Doc,
    string Name,
    byte[][] PrefixTopics,
    SpecField[] Params,
    EventDataFormat DataFormat
) : SpecEntry(Doc, Name)
{
    public int TopicCount { get; } = PrefixTopics.Length + Params.Count(field => field.IsTopic);

    public int DataCount { get; } = Params.Count(field => !field.IsTopic);
}

/// <summary>A type that the contract declares, and that others refer to by name.</summary>
internal abstract record UserType(string Doc, string Name) : SpecEntry(Doc, Name);

internal sealed record StructSpec(string Doc, string Name, SpecField[] Fields) : UserType(Doc, Name)
{
    /// <summary>A tuple struct's fields are numbered, and its value is a vec where others have a map.</summary>
    public bool IsTuple => Fields is [{ Name: "0" }, ..];
}

internal sealed record UnionSpec(string Doc, string Name, UnionCase[] Cases) : UserType(Doc, Name);

internal sealed record EnumSpec(string Doc, string Name, EnumCase[] Cases, bool IsError) : UserType(Doc, Name);

/// <summary>A function's input, a struct's field or an event's parameter.</summary>
internal sealed record SpecField(string Doc, string Name, SpecType Type, bool IsTopic = false)
{
    public byte[] Utf8Name { get; } = Encoding.UTF8.GetBytes(Name);
}

internal sealed record UnionCase(string Name, SpecType[] Types)
{
    public byte[] Utf8Name { get; } = Encoding.UTF8.GetBytes(Name);
}

internal sealed record EnumCase(string Name, uint Value);
