namespace Ingestor.Stellar.Specs;

/// <summary>
/// Reads a spec's XDR. The schema's limits on names and lists change between protocols, so none is enforced.
/// </summary>
internal static class SpecReader
{
    /// <summary>Far beyond any real type, and it keeps a hostile one from overflowing the stack.</summary>
    public const int MaxTypeDepth = 100;

    private delegate T ItemReader<T>(ref XdrReader reader);

    /// <summary>The next entry, which means nothing if the reader has an error afterwards.</summary>
    public static SpecEntry? ReadEntry(ref XdrReader reader)
    {
        var kind = reader.ReadUInt32();
        if (kind > 5)
        {
            reader.Fail($"unknown spec entry kind {kind}");
            return null;
        }

        var doc = ReadText(ref reader);
        if (kind != 0)
        {
            // The library that declared it.
            reader.ReadVariable();
        }

        var name = ReadText(ref reader);
        return kind switch
        {
            0 => new FunctionSpec(doc, name, ReadList(ref reader, ReadField), ReadTypes(ref reader, 0)),
            1 => new StructSpec(doc, name, ReadList(ref reader, ReadField)),
            2 => new UnionSpec(doc, name, ReadList(ref reader, ReadUnionCase)),
            3 or 4 => new EnumSpec(doc, name, ReadList(ref reader, ReadEnumCase), IsError: kind == 4),
            _ => new EventSpec(
                doc,
                name,
                ReadList(ref reader, ReadPrefix),
                ReadList(ref reader, ReadParam),
                ReadDataFormat(ref reader)
            ),
        };
    }

    private static string ReadText(ref XdrReader reader) => ScValScanner.DisplayText(reader.ReadVariable());

    private static byte[] ReadPrefix(ref XdrReader reader) => reader.ReadVariable().ToArray();

    private static SpecField ReadField(ref XdrReader reader) =>
        new(ReadText(ref reader), ReadText(ref reader), ReadType(ref reader, 0));

    private static SpecField ReadParam(ref XdrReader reader) =>
        ReadField(ref reader) with
        {
            IsTopic = reader.ReadBool(),
        };

    private static UnionCase ReadUnionCase(ref XdrReader reader)
    {
        var hasValues = reader.ReadBool();
        reader.ReadVariable();
        return new UnionCase(ReadText(ref reader), hasValues ? ReadTypes(ref reader, 0) : []);
    }

    private static EnumCase ReadEnumCase(ref XdrReader reader)
    {
        reader.ReadVariable();
        return new EnumCase(ReadText(ref reader), reader.ReadUInt32());
    }

    private static EventDataFormat ReadDataFormat(ref XdrReader reader)
    {
        var format = (EventDataFormat)reader.ReadUInt32();
        if (!Enum.IsDefined(format))
        {
            reader.Fail($"unknown event data format {(uint)format}");
        }

        return format;
    }

    private static SpecType[] ReadTypes(ref XdrReader reader, int depth) =>
        ReadList(ref reader, (ref XdrReader item) => ReadType(ref item, depth));

    private static SpecType ReadType(ref XdrReader reader, int depth)
    {
        if (++depth > MaxTypeDepth)
        {
            reader.Fail($"a type is nested deeper than the limit of {MaxTypeDepth} levels");
        }

        var code = (SpecTypeCode)reader.ReadUInt32();
        if (!Enum.IsDefined(code))
        {
            reader.Fail($"unknown spec type {(uint)code}");
        }

        return code switch
        {
            SpecTypeCode.Option or SpecTypeCode.Vec => new SpecType(code, [ReadType(ref reader, depth)]),
            SpecTypeCode.Result or SpecTypeCode.Map => new SpecType(
                code,
                [ReadType(ref reader, depth), ReadType(ref reader, depth)]
            ),
            SpecTypeCode.Tuple => new SpecType(code, ReadTypes(ref reader, depth)),
            SpecTypeCode.BytesN => new SpecType(code, [], Length: reader.ReadUInt32()),
            SpecTypeCode.Named => new SpecType(code, [], Name: ReadText(ref reader)),
            _ => new SpecType(code, []),
        };
    }

    private static T[] ReadList<T>(ref XdrReader reader, ItemReader<T> read)
    {
        // Grown item by item: lists inside lists could each claim all of the remaining bytes.
        List<T> items = [];
        for (var left = reader.ReadCount(); left > 0 && reader.Error is null; left--)
        {
            items.Add(read(ref reader));
        }

        return [.. items];
    }
}
