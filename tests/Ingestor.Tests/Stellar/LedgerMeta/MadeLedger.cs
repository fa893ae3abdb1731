using Ingestor.Stellar;
using static Ingestor.Tests.Stellar.LedgerMeta.WholeLedgers;

namespace Ingestor.Tests.Stellar.LedgerMeta;

/// <summary>A ledger of one successful invocation, for what no recorded ledger has. Its transaction set is empty.</summary>
internal sealed record MadeLedger
{
    public const long ClosedAt = 1_800_000_000;

    public static Hash32 Contract { get; } = HashOf("contract"u8);

    public uint Protocol { get; init; } = 26;

    /// <summary>The XDR of the <c>StellarValue</c>'s extension.</summary>
    public byte[] ValueExtension { get; init; } = new byte[4];

    public byte[][] Events { get; init; } = [Event("tick")];

    /// <summary>The events that the result's hash covers, if they are others.</summary>
    public byte[][]? Hashed { get; init; }

    /// <summary>The events of successful calls among the diagnostics.</summary>
    public byte[][] Diagnostics { get; init; } = [];

    private static byte[] Void => new XdrWriter().Kind(ScValKind.Void).ToArray();

    /// <summary>A <c>ContractEvent</c> whose topics are these symbols.</summary>
    public static byte[] Event(string topics, uint value = 7)
    {
        var symbols = topics.Split(' ');
        var xdr = new XdrWriter().UInt32(0).Bool(true).Hash(Contract).UInt32(1).UInt32(0).UInt32((uint)symbols.Length);
        foreach (var symbol in symbols)
        {
            xdr.Kind(ScValKind.Symbol).Variable(System.Text.Encoding.ASCII.GetBytes(symbol));
        }

        return xdr.Kind(ScValKind.U32).UInt32(value).ToArray();
    }

    public byte[] HeaderEntry()
    {
        var header = new XdrWriter().UInt32(Protocol).Hash(HashOf("before"u8));
        header.Hash(default).UInt64(ClosedAt).UInt32(0).Fixed(ValueExtension);
        header.Hash(HashOf(List([ResultPair()]))).Hash(default).UInt32(1000).Fixed(new byte[172]);
        return new XdrWriter().Hash(HashOf(header.ToArray())).Fixed(header.ToArray()).UInt32(0).ToArray();
    }

    public byte[] ToBytes()
    {
        var xdr = new XdrWriter().UInt32(2).UInt32(0).Fixed(HeaderEntry());
        xdr.UInt32(1).Hash(default).Fixed(List([]));
        xdr.UInt32(1).UInt32(0).Fixed(ResultPair()).Fixed(List([])).Fixed(Meta()).Fixed(List([]));
        return xdr.Fixed(List([])).Fixed(List([])).UInt64(1).Fixed(List([])).ToArray();
    }

    private static byte[] List(byte[][] items) =>
        [.. new XdrWriter().UInt32((uint)items.Length).ToArray(), .. items.SelectMany(item => item)];

    private byte[] ResultPair()
    {
        var pair = new XdrWriter().Hash(HashOf("transaction"u8)).UInt64(100).UInt32(0);
        var oneInvocation = pair.UInt32(1).UInt32(0).UInt32(24).UInt32(0);
        return oneInvocation.Hash(HashOf([.. Void, .. List(Hashed ?? Events)])).UInt32(0).ToArray();
    }

    private byte[] Meta()
    {
        var operation = new XdrWriter().UInt32(0).Fixed(List([])).Fixed(List(Events)).ToArray();
        var diagnostics = Array.ConvertAll(Diagnostics, e => new XdrWriter().Bool(true).Fixed(e).ToArray());
        var meta = new XdrWriter().UInt32(4).UInt32(0).Fixed(List([])).Fixed(List([operation])).Fixed(List([]));
        meta.Bool(true).UInt32(0).Bool(true).Fixed(Void);
        return meta.Fixed(List([])).Fixed(List(diagnostics)).ToArray();
    }
}
