namespace Ingestor.Stellar.Specs;

/// <summary>Reads the custom sections of a WebAssembly module.</summary>
internal static class WasmSections
{
    private const byte CustomSectionId = 0;

    private static ReadOnlySpan<byte> Header => "\0asm\x01\0\0\0"u8;

    /// <summary>
    /// The content of every custom section with that name, joined: empty if there is none, and null if the bytes are no
    /// module.
    /// </summary>
    public static byte[]? ReadCustom(ReadOnlySpan<byte> wasm, ReadOnlySpan<byte> name)
    {
        if (!wasm.StartsWith(Header))
        {
            return null;
        }

        List<byte> content = [];
        var rest = wasm[Header.Length..];
        while (!rest.IsEmpty)
        {
            var id = rest[0];
            rest = rest[1..];
            if (!TryReadSized(ref rest, out var section))
            {
                return null;
            }

            if (id != CustomSectionId)
            {
                continue;
            }

            if (!TryReadSized(ref section, out var sectionName))
            {
                return null;
            }

            if (sectionName.SequenceEqual(name))
            {
                content.AddRange(section);
            }
        }

        return [.. content];
    }

    /// <summary>Takes a LEB128 size of up to five bytes, and that many bytes, off the front.</summary>
    private static bool TryReadSized(scoped ref ReadOnlySpan<byte> rest, out ReadOnlySpan<byte> bytes)
    {
        bytes = default;
        var sizeLength = rest.IndexOfAnyInRange((byte)0, (byte)0x7f) + 1;
        if (sizeLength is 0 or > 5)
        {
            return false;
        }

        long size = 0;
        for (var index = 0; index < sizeLength; index++)
        {
            size |= (rest[index] & 0x7fL) << (7 * index);
        }

        if (size > rest.Length - sizeLength)
        {
            return false;
        }

        bytes = rest.Slice(sizeLength, (int)size);
        rest = rest[(sizeLength + bytes.Length)..];
        return true;
    }
}
