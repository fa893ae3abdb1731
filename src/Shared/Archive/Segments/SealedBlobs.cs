using System.Globalization;
using Ingestor.Archive.Storage;

namespace Ingestor.Archive.Segments;

/// <summary>The blobs of one archive, and their names. No name is used twice, so a blob never changes.</summary>
internal sealed class SealedBlobs(BlobContainer container, Guid archiveId, TimeProvider time)
{
    private const string IndexExtension = ".index";
    private const int IdDigits = 32;

    // A version 7 id starts with its time in Unix milliseconds.
    private const int TimeDigits = 12;

    public BlobContainer Container => container;

    public string Prefix { get; } = $"{archiveId:N}/";

    /// <summary>When the blob with this id was begun, in Unix seconds.</summary>
    public static long TimeOf(Guid id) =>
        long.Parse(id.ToString("N").AsSpan(0, TimeDigits), NumberStyles.HexNumber, CultureInfo.InvariantCulture) / 1000;

    public static bool IsIndex(string name) => name.EndsWith(IndexExtension, StringComparison.Ordinal);

    public Guid NewId() => Guid.CreateVersion7(time.GetUtcNow());

    public string SegmentName(Guid id) => $"{Prefix}{id:N}.events";

    public string IndexName(Guid id) => $"{Prefix}{id:N}{IndexExtension}";

    /// <summary>The id in a blob's name, or <c>null</c> for a blob that somebody else has put there.</summary>
    public Guid? IdOf(string name)
    {
        var digits = name.AsSpan(Prefix.Length, Math.Min(IdDigits, name.Length - Prefix.Length));
        return Guid.TryParseExact(digits, "N", out var id) && (name == SegmentName(id) || name == IndexName(id))
            ? id
            : null;
    }
}
