using Ingestor.Stellar;
using Ingestor.Stellar.LedgerMeta;

namespace Ingestor.Sources;

/// <summary>A source's answer to which contracts an event's operation has deployed.</summary>
internal abstract record Deployed
{
    public static Deployed In(ReadOnlySpan<byte> transactionMeta, ChainEvent e)
    {
        try
        {
            return new Contracts(Deployments.In(transactionMeta, e.Id.OperationIndex));
        }
        catch (FormatException wrong)
        {
            return new Unknown(wrong.Message);
        }
    }

    public sealed record Contracts(IReadOnlyList<Hash32> Ids) : Deployed;

    /// <summary>It lacks the transaction, and waiting will not change that.</summary>
    public sealed record Unknown(string Cause) : Deployed;
}
