using System.Buffers.Binary;

namespace Ingestor.Stellar.Specs;

/// <summary>
/// Decides whether a value has a type. It recurses only into a value's parts, so a type that refers to itself is
/// harmless.
/// </summary>
internal readonly struct SpecTypeChecker(IReadOnlyDictionary<string, UserType> types)
{
    public bool Fits(ScVal value, SpecType type)
    {
        // Neither leaves a trace in the value: None is void, Err is an error, and Some and Ok are their content.
        while (type.Code is SpecTypeCode.Option or SpecTypeCode.Result)
        {
            if (value.Kind == (type.Code == SpecTypeCode.Option ? ScValKind.Void : ScValKind.Error))
            {
                return true;
            }

            type = type.Arguments[0];
        }

        return type.Code switch
        {
            SpecTypeCode.Val => value.Kind != ScValKind.Invalid,
            SpecTypeCode.Address or SpecTypeCode.MuxedAddress => value.Kind == ScValKind.Address,
            SpecTypeCode.String => value.Kind == ScValKind.String,
            SpecTypeCode.Symbol => value.Kind == ScValKind.Symbol,
            SpecTypeCode.BytesN => value.Kind == ScValKind.Bytes && value.Content.Length == type.Length,
            SpecTypeCode.Vec => value.Kind == ScValKind.Vec && AllFit(value.Children, type.Arguments),
            SpecTypeCode.Map => value.Kind == ScValKind.Map && AllFit(value.Children, type.Arguments),
            SpecTypeCode.Tuple => (value.Kind == ScValKind.Vec || value.IsVoid)
                && FitInOrder(value.Children, type.Arguments),
            SpecTypeCode.Named => FitsUserType(value, types.GetValueOrDefault(type.Name)),

            // From bool to bytes, a type's code is its kind's plus one.
            _ => (int)value.Kind == (int)type.Code - 1,
        };
    }

    /// <summary>A map's value for a field, or null. A contract may leave out a field that is void.</summary>
    public static ScVal? FieldOf(ScVal map, SpecField field) =>
        map.Find(field.Utf8Name) ?? (MayBeVoid(field.Type) ? ScVal.Void : null);

    private static bool MayBeVoid(SpecType type) =>
        type.Code switch
        {
            SpecTypeCode.Option or SpecTypeCode.Void or SpecTypeCode.Val => true,
            SpecTypeCode.Tuple => type.Arguments.Length == 0,
            SpecTypeCode.Result => MayBeVoid(type.Arguments[0]),
            _ => false,
        };

    private static bool HasCase(EnumSpec spec, ScVal value)
    {
        // A contract's own error is of type 0, and its code takes the place of an enum's u32.
        var isNumbered = spec.IsError
            ? value.Kind == ScValKind.Error && value.Xdr.Span[7] == 0
            : value.Kind == ScValKind.U32;
        return isNumbered
            && BinaryPrimitives.ReadUInt32BigEndian(value.Xdr.Span[^4..]) is var number
            && spec.Cases.Any(known => known.Value == number);
    }

    private bool FitsUserType(ScVal value, UserType? type) =>
        type switch
        {
            StructSpec spec => FitsStruct(value, spec),
            UnionSpec spec => value is { Kind: ScValKind.Vec, Children: [var label, ..] }
                && spec.Cases.FirstOrDefault(known => label.IsText(known.Utf8Name)) is { } chosen
                && FitInOrder(value.Children.AsSpan(1), chosen.Types),
            EnumSpec spec => HasCase(spec, value),

            // A library's type need not be in the spec of a contract that uses it.
            _ => value.Kind != ScValKind.Invalid,
        };

    private bool FitsStruct(ScVal value, StructSpec spec)
    {
        if (spec.IsTuple)
        {
            return value.Kind == ScValKind.Vec
                && FitInOrder(value.Children, Array.ConvertAll(spec.Fields, field => field.Type));
        }

        // Each entry is checked once, whatever the spec repeats, so the work cannot multiply from level to level.
        var entries = value.Children;
        var fits = value.Kind == ScValKind.Map && spec.Fields.All(field => FieldOf(value, field) is not null);
        for (var index = 0; fits && index < entries.Length; index += 2)
        {
            var key = entries[index];
            fits =
                spec.Fields.FirstOrDefault(field => key.IsText(field.Utf8Name)) is { } declared
                && Fits(entries[index + 1], declared.Type);
        }

        return fits;
    }

    private bool FitInOrder(ReadOnlySpan<ScVal> values, SpecType[] expected) =>
        values.Length == expected.Length && AllFit(values, expected);

    /// <summary>The types repeat: one for a vec's items, two for a map's keys and values.</summary>
    private bool AllFit(ReadOnlySpan<ScVal> values, SpecType[] expected)
    {
        for (var index = 0; index < values.Length; index++)
        {
            if (!Fits(values[index], expected[index % expected.Length]))
            {
                return false;
            }
        }

        return true;
    }
}
