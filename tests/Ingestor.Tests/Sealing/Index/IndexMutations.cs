using System.Buffers;
using Ingestor.Archive.Segments.Index;

namespace Ingestor.Tests.Sealing.Index;

/// <summary>Seeded ways to spoil the blob of a run.</summary>
internal sealed class IndexMutations(byte[] sound, RunReader run, Random random)
{
    private readonly PagePlace[] pages = PagesOf(run.Head, sound.Length);

    /// <summary>What storage or a careless hand may do. No checksum is put right.</summary>
    /// <param name="other">The blob of another run.</param>
    public byte[] Damaged(byte[] other)
    {
        var page = AnyPage();
        var at = (int)page.Offset + random.Next(page.Length);
        var bytes = sound.ToArray();
        var length = Math.Min(page.Length, bytes.Length - at);
        switch (random.Next(9))
        {
            case 0:
                return bytes[..at];
            case 1:
                return [.. bytes[..at], .. bytes[(at + 1)..], 0];
            case 2:
                return [.. bytes[..at], 0, .. bytes[at..]];
            case 3:
                return Swapped(page, AnyPage());
            case 4:
                return [.. other, .. bytes.Skip(other.Length)];
            case 5:
                bytes.AsSpan(at, length).Clear();
                return bytes;
            case 6:
                bytes[^random.Next(1, sizeof(ulong) + 1)] ^= (byte)random.Next(1, 256);
                return bytes;
            default:
                bytes[at] ^= (byte)(1 << random.Next(8));
                return bytes;
        }
    }

    /// <summary>What only a faulty writer can make: a page with wrong content and a right checksum.</summary>
    public byte[] Forged()
    {
        var page = AnyPage();
        var bytes = sound.ToArray();
        var content = bytes.AsSpan((int)page.Offset, page.Length - PageChecksum.Size);
        Scramble(content, random);
        var forged = new ArrayBufferWriter<byte>();
        PageChecksum.Append(forged, content, run.Id, page.Offset);
        forged.WrittenSpan.CopyTo(bytes.AsSpan((int)page.Offset));
        return bytes;
    }

    /// <summary>Changes a few bytes, often into a number that is tiny or huge.</summary>
    public static void Scramble(Span<byte> content, Random random)
    {
        var rest = content[random.Next(content.Length)..];
        var some = rest[..Math.Min(rest.Length, random.Next(1, 11))];
        switch (random.Next(6))
        {
            case 0:
                some.Fill(0xFF);
                some[^1] = (byte)random.Next(0x80);
                break;
            case 1:
                random.NextBytes(some);
                break;
            case 2:
                rest[0] &= 0x80;
                break;
            case 3:
                rest[0] ^= (byte)(1 << random.Next(8));
                break;
            default:
                rest[0] += (byte)random.Next(-2, 3);
                break;
        }
    }

    private static PagePlace[] PagesOf(RunHead head, int blobLength)
    {
        var headStart = head.BlockPages[^1].Place.End;
        return
        [
            .. head.TermPages.Select(page => page.Place),
            .. head.BlockPages.Select(page => page.Place),
            new(headStart, (int)(blobLength - sizeof(ulong) - headStart)),
        ];
    }

    // The last few are the pages of blocks and the head, which the pages of terms would crowd out.
    private PagePlace AnyPage() => random.Next(2) == 0 ? pages[^random.Next(1, 4)] : pages[random.Next(pages.Length)];

    private byte[] Swapped(PagePlace one, PagePlace other)
    {
        var order = pages.ToArray();
        order[Array.IndexOf(pages, one)] = other;
        order[Array.IndexOf(pages, other)] = one;
        return [.. order.SelectMany(page => sound[(int)page.Offset..(int)page.End]), .. sound[^sizeof(ulong)..]];
    }
}
