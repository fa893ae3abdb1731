using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// Reads a call from a <c>TransactionEnvelope</c>, after <see cref="CallTarget.ReadContract"/>. Its parts lie one after
/// another, so the methods are called in the order in which they stand here.
/// </summary>
internal static class CallEnvelope
{
    private const uint WithSorobanData = 1;

    public static bool IsFeeBump(ReadOnlySpan<byte> envelope) =>
        (EnvelopeKind)new XdrReader(envelope).ReadUInt32() == EnvelopeKind.FeeBump;

    /// <summary>The method's name, as the XDR of a symbol.</summary>
    public static byte[] ReadMethod(ref XdrReader reader) =>
        new XdrWriter().Kind(ScValKind.Symbol).Variable(reader.ReadVariable()).ToArray();

    public static List<ScVal> ReadArgs(ref XdrReader reader) => reader.ReadEach(ScVal.Read);

    public static Footprint ReadFootprint(ref XdrReader reader)
    {
        reader.ReadList(XdrType.SorobanAuthorizationEntry);
        reader.Expect(WithSorobanData, "the transaction's extension");
        reader.Read(XdrType.SorobanTransactionDataExt);
        var readOnly = reader.ReadEach(LedgerKeys.Read);
        var readWrite = reader.ReadEach(LedgerKeys.Read);
        return new Footprint(readOnly, readWrite);
    }
}
