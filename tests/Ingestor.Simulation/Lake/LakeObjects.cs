using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Ingestor.Simulation;

/// <summary>Packs ledgers as a lake's objects.</summary>
internal static class LakeObjects
{
    [ThreadStatic]
    private static Compressor? compressor;

    public static byte[] Pack(uint first, IReadOnlyList<byte[]> metas, bool statesSize)
    {
        var batch = new Xdr().U32(first).U32(first + (uint)metas.Count - 1).List(metas, (xdr, meta) => xdr.Raw(meta));
        compressor ??= new Compressor(level: 1);
        compressor.SetParameter(ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
        compressor.SetParameter(ZSTD_cParameter.ZSTD_c_contentSizeFlag, statesSize ? 1 : 0);
        return compressor.Wrap(batch.ToArray()).ToArray();
    }

    /// <summary>A frame of 4 GB of zeros, in blocks that each say "repeat this byte 128 K times".</summary>
    public static byte[] Oversized()
    {
        byte[] header = [0x28, 0xB5, 0x2F, 0xFD, 0x00, 0x58];
        byte[] block = [0x02, 0x00, 0x10, 0x00];
        byte[] lastBlock = [0x03, 0x00, 0x10, 0x00];
        return [.. header, .. Enumerable.Repeat(block, 32_767).SelectMany(bytes => bytes), .. lastBlock];
    }

    public static byte[] Noise(uint seed)
    {
        var noise = new byte[800];
        new Random((int)seed).NextBytes(noise);
        return noise;
    }
}
