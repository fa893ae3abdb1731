using System.Collections.Immutable;
using System.Globalization;
using Azure;
using Ingestor.Stellar;

namespace Ingestor.Archive.Buckets;

/// <summary>
/// One row with what a feature keeps of a share of all contracts. There are few, so that one request reads those of any
/// page.
/// </summary>
/// <param name="Revision">
/// Rises with each write. The commit repeats it, which is how every instance learns of a change.
/// </param>
internal sealed record Bucket<T>(int Number, long Revision, ImmutableDictionary<Hash32, T> Items, ETag ETag = default);

/// <summary>Which bucket a contract is in.</summary>
internal static class BucketNumbers
{
    public const int Count = 64;

    public static IEnumerable<int> All => Enumerable.Range(0, Count);

    public static string KeyOf(int number) => number.ToString("D2", CultureInfo.InvariantCulture);

    /// <summary>The first six bits of the id.</summary>
    public static int Of(Hash32 contract)
    {
        Span<byte> id = stackalloc byte[Hash32.Size];
        contract.CopyTo(id);
        return id[0] >> 2;
    }
}
