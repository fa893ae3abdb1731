using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace Ingestor.Stellar;

/// <summary>
/// The <c>plain</c> form backwards: the values that it shows as some word, although they are no text.
/// </summary>
internal static partial class TopicLookalikes
{
    /// <summary>Their XDR. <c>2000</c> gives that number in every kind of integer, and the two bytes 20 00.</summary>
    public static List<byte[]> Of(string word) => [.. Constants(word), .. Integers(word), .. Bytes(word)];

    private static List<byte[]> Constants(string word) =>
        word switch
        {
            "true" or "false" => [new XdrWriter().Kind(ScValKind.Bool).Bool(word == "true").ToArray()],
            "null" => [new XdrWriter().Kind(ScValKind.Void).ToArray()],
            _ => [],
        };

    private static IEnumerable<byte[]> Integers(string word)
    {
        if (!DecimalDigits().IsMatch(word))
        {
            return [];
        }

        var number = BigInteger.Parse(word, CultureInfo.InvariantCulture);
        return from kind in Enum.GetValues<ScValKind>()
            where Fits(number, kind)
            select ScIntegers.Write(new XdrWriter().Kind(kind), kind, number).ToArray();
    }

    private static bool Fits(BigInteger number, ScValKind kind)
    {
        var isUnsigned = !ScIntegers.IsSigned(kind);
        if (isUnsigned && number.Sign < 0)
        {
            return false;
        }

        return number.GetByteCount(isUnsigned) <= ScIntegers.SizeOf(kind);
    }

    private static List<byte[]> Bytes(string word)
    {
        var hex = HexDigits().Match(word);
        if (!hex.Success)
        {
            return [];
        }

        var bytes = Convert.FromHexString(hex.Groups["digits"].ValueSpan);
        return [new XdrWriter().Kind(ScValKind.Bytes).Variable(bytes).ToArray()];
    }

    // As integers are shown: no plus sign, and no zeros in front.
    [GeneratedRegex(@"^(?:0|-?[1-9][0-9]{0,77})\z")]
    private static partial Regex DecimalDigits();

    [GeneratedRegex(@"^(?:0[xX])?(?<digits>(?:[0-9a-fA-F]{2})+)\z")]
    private static partial Regex HexDigits();
}
