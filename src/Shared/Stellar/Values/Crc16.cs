namespace Ingestor.Stellar;

/// <summary>CRC16-XMODEM, the checksum of a strkey.</summary>
internal static class Crc16
{
    // The checksum of a byte that is followed by none, one, two or three zeros.
    private static readonly ushort[] Last = BuildTable(zeros: 0);
    private static readonly ushort[] Third = BuildTable(zeros: 1);
    private static readonly ushort[] Second = BuildTable(zeros: 2);
    private static readonly ushort[] First = BuildTable(zeros: 3);

    /// <summary>Takes four bytes a step, whose look-ups do not wait for each other.</summary>
    public static ushort Of(ReadOnlySpan<byte> bytes)
    {
        var crc = 0;
        for (; bytes.Length >= 4; bytes = bytes[4..])
        {
            crc = First[(crc >> 8) ^ bytes[0]] ^ Second[(crc & 0xFF) ^ bytes[1]] ^ Third[bytes[2]] ^ Last[bytes[3]];
        }

        foreach (var next in bytes)
        {
            crc = ((crc & 0xFF) << 8) ^ Last[(crc >> 8) ^ next];
        }

        return (ushort)crc;
    }

    private static ushort[] BuildTable(int zeros)
    {
        var table = new ushort[256];
        for (var index = 0; index < table.Length; index++)
        {
            var crc = index << 8;
            for (var bit = 0; bit < 8 * (1 + zeros); bit++)
            {
                crc = (crc & 0x8000) == 0 ? crc << 1 : (crc << 1) ^ 0x1021;
            }

            table[index] = (ushort)crc;
        }

        return table;
    }
}
