using SimpleBase;

namespace Ingestor.Benchmarks.Baseline;

/// <summary>An event, decoded as far as its columns need. Keys are bytes, which index faster than their text.</summary>
internal sealed class PostgresRow(TrueEvent source)
{
    public long Toid { get; } =
        ((long)source.Ledger << 32) | ((long)source.TransactionIndex << 12) | (uint)source.OperationIndex;

    public int Index { get; } = (int)source.Index;

    public DateTime ClosedAt { get; } = source.ClosedAt.UtcDateTime;

    public string Type { get; } = source.Type;

    public bool Successful { get; } = source.Successful;

    public byte[] Contract { get; } = Decode(source.ContractId!);

    public byte[] TxHash { get; } = Convert.FromHexString(source.TxHash);

    public string Name { get; } = source.Name!;

    /// <summary>The topics' XDR, one after the other.</summary>
    public byte[] Topics { get; } = [.. source.Event.Topics.SelectMany(topic => topic.Xdr)];

    public byte[] Value { get; } = source.Event.Value.Xdr;

    public byte[][] Addresses { get; } = [.. source.TopicAddresses.Union(source.ValueAddresses).Select(Decode)];

    // The last two bytes of a strkey are its checksum.
    private static byte[] Decode(string strkey) => Base32.Rfc4648.Decode(strkey)[..^2];
}
