using System.Numerics;

namespace Ingestor.Stats;

/// <summary>How many events, and the sum of a part of them.</summary>
internal readonly record struct Tally(long Count, BigInteger Sum)
{
    public static Tally operator +(Tally left, Tally right) => new(left.Count + right.Count, left.Sum + right.Sum);

    public static Tally Read(BinaryReader reader) =>
        new(reader.Read7BitEncodedInt64(), new BigInteger(reader.ReadBytes(reader.ReadByte())));

    public void Write(BinaryWriter writer)
    {
        var sum = Sum.IsZero ? [] : Sum.ToByteArray();
        writer.Write7BitEncodedInt64(Count);
        writer.Write((byte)sum.Length);
        writer.Write(sum);
    }
}
