using System.Buffers.Binary;
using System.Text;
using System.Text.Json;
using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>The <c>simulateTransaction</c> method, for one unsigned call of a function without arguments.</summary>
internal static class SimulateTransaction
{
    // The envelope's type, an account, a fee and a sequence number.
    private const int HeadBytes = 4 + 36 + 4 + 8;

    // No conditions, no memo, one operation without a source: it invokes a host function, which calls a contract.
    private static readonly byte[] BeforeContract = Words(0, 0, 1, 0, 24, 0, 1);

    // No arguments, no authorizations, no extension and no signatures.
    private static readonly byte[] AfterFunction = Words(0, 0, 0, 0);

    public static Action<Utf8JsonWriter> Answer(SimNode node, NodeView view, RpcRequest request)
    {
        var envelope = Convert.FromBase64String(request.Params.Text("transaction") ?? "");
        if (ReadCall(envelope) is not var (contract, function))
        {
            return Members([("error", "Could not unmarshal transaction"), ("latestLedger", 0)]);
        }

        var ledger = node.SimulatesAt ?? view.Latest;
        if (view.Chain.Contracts.Call(contract, function, ledger) is not { } value)
        {
            return Members([("error", "HostError: Error(WasmVm, MissingValue)"), ("latestLedger", ledger)]);
        }

        var result = Fields(("auth", List([])), ("xdr", new JsonText($"\"{value.Base64}\"")));
        return Members([("results", List([result])), ("latestLedger", ledger)]);
    }

    private static (string Contract, string Function)? ReadCall(ReadOnlySpan<byte> envelope)
    {
        var contractAt = HeadBytes + BeforeContract.Length;
        if (
            envelope.Length < contractAt + 36
            || !envelope.StartsWith(Words(2, 0))
            || !envelope[HeadBytes..].StartsWith(BeforeContract)
        )
        {
            return null;
        }

        var length = BinaryPrimitives.ReadInt32BigEndian(envelope[(contractAt + 32)..]);
        var rest = envelope[(contractAt + 36)..];
        if (rest.Length != ((length + 3) & ~3) + AfterFunction.Length || !rest.EndsWith(AfterFunction))
        {
            return null;
        }

        return (Addresses.ContractOf(envelope.Slice(contractAt, 32)), Encoding.ASCII.GetString(rest[..length]));
    }

    private static byte[] Words(params uint[] words) =>
        words.Aggregate(new Xdr(), (xdr, word) => xdr.U32(word)).ToArray();
}
