using System.Globalization;
using System.Text;
using Ingestor.Stellar;

namespace Ingestor.Tests.Stellar;

/// <summary>Seeded values of every kind, laid out as the XDR schema says and without the product's writer.</summary>
internal sealed class RandomValues(int seed, bool protocol28 = true)
{
    private static readonly string[] Words =
    [
        "a",
        "b",
        "tag",
        "value",
        "#bigint",
        "__proto__",
        "é",
        "\\",
        "\"",
        "\0\t\n\r",
        "😀",
        "<&>",
        "",
    ];
    private static readonly uint[] Edges =
    [
        0,
        1,
        2,
        15,
        16,
        17,
        18,
        19,
        22,
        23,
        33,
        1000,
        2000,
        int.MaxValue,
        1u << 31,
        uint.MaxValue,
    ];

    private readonly Random random = new(seed);
    private readonly List<byte> bytes = [];

    /// <summary>Raise it with FUZZ_ITERATIONS for a long run.</summary>
    public static int FuzzIterations { get; } =
        int.Parse(Environment.GetEnvironmentVariable("FUZZ_ITERATIONS") ?? "20000", CultureInfo.InvariantCulture);

    /// <summary>The addresses that went into the last value.</summary>
    public List<AddressKey> Addresses { get; } = [];

    public byte[] Next()
    {
        bytes.Clear();
        Addresses.Clear();
        Value(4);
        return [.. bytes];
    }

    public List<byte[]> Take(int count) => [.. Enumerable.Range(0, count).Select(_ => Next())];

    /// <summary>A copy with one to three faults: a changed byte or word, a cut, a removal or an insertion.</summary>
    public byte[] Mutate(byte[] original)
    {
        var copy = original;
        for (var faults = random.Next(1, 4); faults > 0 && copy.Length >= 4; faults--)
        {
            var at = random.Next(copy.Length);
            var word = random.Next(copy.Length / 4) * 4;
            copy = random.Next(6) switch
            {
                0 => [.. copy[..at], (byte)random.Next(256), .. copy[(at + 1)..]],
                1 => [.. copy[..at], (byte)(copy[at] ^ (1 << random.Next(8))), .. copy[(at + 1)..]],
                2 => [.. copy[..word], .. Word(Edges[random.Next(Edges.Length)]), .. copy[(word + 4)..]],
                3 => copy[..at],
                4 => [.. copy[..word], .. copy[(word + 4)..]],
                _ => [.. copy[..word], .. Word((uint)random.Next(24)), .. copy[word..]],
            };
        }

        return copy;
    }

    private static byte[] Word(uint value) =>
        [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];

    private int Put(int value)
    {
        bytes.AddRange(Word((uint)value));
        return value;
    }

    private void Value(int depth, int? kind = null)
    {
        kind ??=
            depth > 0 && random.Next(3) == 0
                ? random.Next(16, 18)
                : random.Next(
                    depth == 0 ? 16
                    : protocol28 ? 23
                    : 22
                );
        switch (Put(kind.Value))
        {
            case 0:
                Put(random.Next(2));
                break;
            case 2:
                Put(Put(random.Next(10)) == 0 ? random.Next(int.MinValue, int.MaxValue) : random.Next(10));
                break;
            case >= 3 and <= 12 or 21:
                Number(
                    kind switch
                    {
                        3 or 4 => 4,
                        9 or 10 => 16,
                        11 or 12 => 32,
                        _ => 8,
                    }
                );
                break;
            case 13 or 14 or 15 or 22:
                Text();
                break;
            case 16 or 17:
                List(depth, isMap: kind == 17);
                break;
            case 18:
                Address();
                break;
            case 19:
                Executable();
                List(depth, isMap: true);
                break;
        }
    }

    private void List(int depth, bool isMap)
    {
        var textKeys = random.Next(2) == 0;
        for (var left = Put(random.Next(10) == 0 ? 0 : 1) == 0 ? 0 : Put(random.Next(5)); left > 0; left--)
        {
            if (isMap)
            {
                Value(depth - 1, textKeys ? random.Next(14, 16) : null);
            }

            Value(depth - 1);
        }
    }

    private void Executable()
    {
        switch (Put(random.Next(protocol28 ? 3 : 2)))
        {
            case 0:
                Number(32);
                break;
            case 2:
                Address();
                Text();
                break;
        }
    }

    private void Address()
    {
        var kind = Put(random.Next(5));
        if (kind is 0 or 3)
        {
            Put(0);
        }
        else if (kind == 2)
        {
            Number(8);
        }

        Addresses.Add(new AddressKey((AddressKind)(kind == 2 ? 0 : kind), new Hash32(Number(32))));
    }

    /// <summary>
    /// Half of the numbers are a run of zeros or ones between edge bytes, which covers each kind's limits.
    /// </summary>
    private byte[] Number(int size)
    {
        var number = new byte[size];
        random.NextBytes(number);
        if (random.Next(2) == 0)
        {
            Array.Fill(number, random.Next(2) == 0 ? byte.MinValue : byte.MaxValue, 0, size - random.Next(2));
            number[0] ^= (byte)(random.Next(2) << 7);
        }

        bytes.AddRange(number);
        return number;
    }

    private void Text()
    {
        var text = new byte[random.Next(33)];
        random.NextBytes(text);
        text = random.Next(3) == 0 ? text : Encoding.UTF8.GetBytes(Words[random.Next(Words.Length)]);
        Put(text.Length);
        bytes.AddRange(text);
        bytes.AddRange(new byte[(4 - (text.Length % 4)) % 4]);
    }
}
