using System.Buffers;
using System.Text;
using System.Text.Json;
using Ingestor.Stellar;

namespace Ingestor.Calls;

/// <summary>
/// An applied transaction, as <c>getTransactions</c> and a whole ledger both have it. The XDR is unchecked.
/// </summary>
internal readonly ref struct TransactionXdr
{
    /// <summary>Its place on the chain, which is also its call's id.</summary>
    public required EventId Id { get; init; }

    /// <summary>The ledger's close time in Unix seconds.</summary>
    public required long ClosedAt { get; init; }

    /// <summary>For a fee bump, the outer hash.</summary>
    public required Hash32 Hash { get; init; }

    public required bool Successful { get; init; }

    /// <summary>A <c>TransactionEnvelope</c>.</summary>
    public required ReadOnlySpan<byte> Envelope { get; init; }

    /// <summary>A <c>TransactionResult</c>.</summary>
    public required ReadOnlySpan<byte> Result { get; init; }

    /// <summary>A <c>TransactionMeta</c>.</summary>
    public required ReadOnlySpan<byte> Meta { get; init; }

    public bool IsFeeBump => CallEnvelope.IsFeeBump(Envelope);

    /// <summary>
    /// All of it under RPC's names. Sources that send the same XDR give the same text, so that an audit finds no change.
    /// </summary>
    public string ToJson()
    {
        var text = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(text))
        {
            json.WriteStartObject();
            json.WriteString("status", Successful ? "SUCCESS" : "FAILED");
            json.WriteString("txHash", Hash.ToString());
            json.WriteNumber("applicationOrder", Id.TransactionIndex);
            json.WriteBoolean("feeBump", IsFeeBump);
            json.WriteBase64String("envelopeXdr", Envelope);
            json.WriteBase64String("resultXdr", Result);
            json.WriteBase64String("resultMetaXdr", Meta);
            json.WriteNumber("ledger", Id.Ledger);
            json.WriteNumber("createdAt", ClosedAt);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(text.WrittenSpan);
    }
}
