using System.Buffers;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Ingestor.Stellar;

namespace Ingestor.Archive.Streams;

/// <summary>The kinds of stream. Each has a table.</summary>
[Flags]
internal enum StreamKinds
{
    None = 0,
    Timeline = 1,
    Contract = 2,
    Transaction = 4,
    Address = 8,
    Name = 16,

    /// <summary>The streams that are always written.</summary>
    Base = Timeline | Contract,

    /// <summary>The streams that <c>INDEXES</c> switches.</summary>
    Indexes = Transaction | Address | Name,
}

/// <summary>
/// A run of events that one range read returns: the timeline, or those of a contract, transaction, address or name.
/// </summary>
internal readonly record struct StreamId
{
    public const int KeySize = 1 + Hash32.Size;

    // Each costs a request a ledger at the tip. This many partitions already take more rows a second than an account
    // does.
    private const int Buckets = 16;

    // Terms are cut short to keep keys small. Two that collide only share rows: the filter still decides what matches.
    private const int TermLength = 20;
    private const byte HashedName = byte.MaxValue;
    private const byte NoContract = 1;

    private static readonly SearchValues<byte> SymbolCharacters = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"u8
    );
    private static readonly string[] BucketNames =
    [
        .. Enumerable.Range(0, Buckets).Select(i => i.ToString("D2", CultureInfo.InvariantCulture)),
    ];

    // An address's kind, a name's length or one of the constants above.
    private readonly byte detail;
    private readonly Hash32 key;

    private StreamId(StreamKinds kind, Hash32 key, byte detail = 0)
    {
        Kind = kind;
        this.key = key;
        this.detail = detail;
    }

    public static StreamId Timeline { get; } = new(StreamKinds.Timeline, default);

    public static IReadOnlyList<StreamKinds> IndexKinds { get; } =
    [StreamKinds.Transaction, StreamKinds.Address, StreamKinds.Name];

    public StreamKinds Kind { get; }

    public static StreamId OfContract(Hash32? contract) =>
        new(StreamKinds.Contract, contract ?? default, contract is null ? NoContract : default);

    public static StreamId OfTransaction(Hash32 hash) => new(StreamKinds.Transaction, hash);

    public static StreamId OfAddress(AddressKey address) => new(StreamKinds.Address, address.Key, (byte)address.Kind);

    public static StreamId OfName(ReadOnlySpan<byte> name)
    {
        Span<byte> bytes = stackalloc byte[Hash32.Size];
        if (name.Length is > 0 and <= Hash32.Size && !name.ContainsAnyExcept(SymbolCharacters))
        {
            name.CopyTo(bytes);
            return new(StreamKinds.Name, new Hash32(bytes), (byte)name.Length);
        }

        // Any other text is chain data that must not reach a key or a filter.
        SHA256.HashData(name, bytes);
        return new(StreamKinds.Name, new Hash32(bytes), HashedName);
    }

    /// <summary>Writes the <see cref="KeySize"/> bytes that tell it from the other streams of its kind.</summary>
    public void CopyKeyTo(Span<byte> destination)
    {
        destination[0] = detail;
        key.CopyTo(destination[1..]);
    }

    /// <summary>The partition that holds the stream, and the text that its row keys start with.</summary>
    public (string Partition, string Prefix) Locate() =>
        Kind switch
        {
            StreamKinds.Timeline => ("all", ""),
            StreamKinds.Contract => (detail == NoContract ? "none" : StrKey.Contract(key), ""),
            StreamKinds.Transaction => InBucket(key.ToString().AsSpan(0, TermLength)),
            StreamKinds.Address => InBucket(new AddressKey((AddressKind)detail, key).ToString().AsSpan(0, TermLength)),
            StreamKinds.Name when detail == HashedName => InBucket("~" + key.ToString()[..TermLength]),
            _ => InBucket(Encoding.ASCII.GetString(key.ToArray(), 0, detail)),
        };

    private static (string Partition, string Prefix) InBucket(ReadOnlySpan<char> term)
    {
        // FNV-1a, because the bucket is stored and so must never change.
        var hash = 2166136261;
        foreach (var character in term)
        {
            hash = (hash ^ character) * 16777619;
        }

        return (BucketNames[(hash >> 16) % Buckets], string.Concat(term, ":"));
    }
}
