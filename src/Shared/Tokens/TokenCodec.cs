using System.Text;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Tokens;

/// <summary>How tokens are stored. docs/storage.md has the layout.</summary>
internal static class TokenCodec
{
    private const int FixedBytes = 300;

    private enum Kind : uint
    {
        Asset = 0,
        Custom = 1,
        NonFungible = 2,
    }

    /// <summary>About what it takes in memory.</summary>
    public static long BytesOf(StoredToken token) => FixedBytes + (sizeof(char) * (token.Metadata.Name?.Length ?? 0));

    public static void Write(XdrWriter writer, StoredToken token)
    {
        var metadata = token.Metadata;
        if (metadata.Asset is { } asset)
        {
            WriteText(writer.UInt32((uint)Kind.Asset), asset);
            return;
        }

        writer.UInt32((uint)(metadata.IsNonFungible ? Kind.NonFungible : Kind.Custom));
        WriteText(writer, metadata.Symbol);
        WriteText(writer, metadata.Name);
        WriteOptional(writer, metadata.Decimals, writer.UInt32);
        writer.UInt32((uint)token.Source).UInt32(token.Ledger);
        WriteOptional(writer, token.Wasm, writer.Hash);
        WriteOptional(writer, (ulong?)token.DueAt?.ToUnixTimeSeconds(), writer.UInt64);
        writer.UInt32(token.Failures);
    }

    public static StoredToken Read(ref XdrReader reader)
    {
        var kind = (Kind)reader.ReadUInt32();
        if (kind == Kind.Asset)
        {
            return new(TokenMetadata.OfAsset(ReadText(ref reader) ?? ""));
        }

        var symbol = ReadText(ref reader);
        var name = ReadText(ref reader);
        var decimals = reader.ReadBool() ? reader.ReadUInt32() : (uint?)null;
        return new(new TokenMetadata(symbol, name, decimals) { IsNonFungible = kind == Kind.NonFungible })
        {
            Source = (InstanceSource)reader.ReadUInt32(),
            Ledger = reader.ReadUInt32(),
            Wasm = reader.ReadBool() ? reader.ReadHash() : null,
            DueAt = reader.ReadBool() ? DateTimeOffset.FromUnixTimeSeconds((long)reader.ReadUInt64()) : null,
            Failures = reader.ReadUInt32(),
        };
    }

    private static void WriteOptional<T>(XdrWriter writer, T? value, Func<T, XdrWriter> write)
        where T : struct
    {
        writer.Bool(value.HasValue);
        if (value is { } present)
        {
            write(present);
        }
    }

    private static void WriteText(XdrWriter writer, string? text)
    {
        writer.Bool(text is not null);
        if (text is not null)
        {
            writer.Variable(Encoding.UTF8.GetBytes(text));
        }
    }

    private static string? ReadText(ref XdrReader reader) =>
        reader.ReadBool() ? Encoding.UTF8.GetString(reader.ReadVariable()) : null;
}
