using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Ingestor.Stellar.LedgerMeta;

/// <summary>Hashes XDR whose parts do not lie side by side.</summary>
internal static class Hashing
{
    public static void AppendWord(this IncrementalHash hash, int value)
    {
        Span<byte> word = stackalloc byte[4];
        BinaryPrimitives.WriteInt32BigEndian(word, value);
        hash.AppendData(word);
    }

    /// <summary>Gives the hash, and starts the next.</summary>
    public static Hash32 Finish(this IncrementalHash hash)
    {
        Span<byte> bytes = stackalloc byte[Hash32.Size];
        hash.GetHashAndReset(bytes);
        return new Hash32(bytes);
    }
}
