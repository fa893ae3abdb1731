using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Sources.Rpc;

/// <param name="Value">Null if the call failed in the contract, which may have no such function.</param>
/// <param name="LatestLedger">The ledger as of which it ran.</param>
internal sealed record SimulatedCall(ScVal? Value, uint LatestLedger);

/// <summary>A node's <c>simulateTransaction</c>. Nothing is signed, and nothing reaches the network.</summary>
internal static class Simulations
{
    private const uint TransactionEnvelope = 2;
    private const uint InvokeHostFunction = 24;
    private const uint LeastFee = 100;

    /// <summary>Calls a function that takes no argument.</summary>
    public static Task<SimulatedCall> SimulateAsync(
        this RpcNode node,
        Hash32 contract,
        string function,
        CancellationToken cancel
    ) =>
        node.CallAsync(
            "simulateTransaction",
            json => json.WriteBase64String("transaction", EnvelopeOf(contract, function)),
            (ref json) => Read(JsonElement.ParseValue(ref json)),
            cancel
        );

    private static byte[] EnvelopeOf(Hash32 contract, string function)
    {
        var xdr = new XdrWriter().UInt32(TransactionEnvelope);
        xdr.UInt32(0).Hash(default); // The source account, which need not exist.
        xdr.UInt32(LeastFee).UInt64(0); // The fee and the sequence number.
        xdr.UInt32(0).UInt32(0); // No conditions and no memo.
        xdr.UInt32(1).Bool(false).UInt32(InvokeHostFunction); // One operation, without a source of its own.
        xdr.UInt32(0).UInt32((uint)AddressKind.Contract).Hash(contract); // It invokes this contract.
        xdr.Variable(ScVal.Symbol(function).Content);
        xdr.UInt32(0).UInt32(0); // No arguments and no authorizations.
        xdr.UInt32(0).UInt32(0); // No extension and no signatures.
        return xdr.ToArray();
    }

    private static SimulatedCall Read(JsonElement result)
    {
        var latest = result.Member("latestLedger")?.AsLedger() ?? throw new FormatException("it has no latestLedger");
        if (result.Member("error") is not null)
        {
            return new(Value: null, latest);
        }

        var first = result.Member("results")?.EnumerateArray().FirstOrDefault();
        var xdr = first?.Member("xdr")?.GetBytesFromBase64() ?? throw new FormatException("it has no result");
        return new(ScVal.FromXdr(xdr), latest);
    }
}
