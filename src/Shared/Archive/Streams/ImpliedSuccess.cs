using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Streams;

/// <summary>
/// Whether an event is successful, where its node did not say: nodes from v30 on send no flag. It is worked out when an
/// event is read, so that those which are already stored have it too.
/// </summary>
internal static class ImpliedSuccess
{
    // The places in a v23 id that mark a fee's charge or refund.
    private const int BeforeAllTransactions = 0;
    private const int AfterAllTransactions = 0xFFFFF;
    private const int AfterAllOperations = 0xFFF;

    /// <summary>
    /// Under v23 ids an operation has events only if its transaction succeeded. Fees are paid either way, and older
    /// nodes also served the events of calls that were rolled back, so of those it is not known.
    /// </summary>
    public static bool? Of(EventId id, EventType type, IdScheme? scheme)
    {
        var isFee =
            id.TransactionIndex is BeforeAllTransactions or AfterAllTransactions
            || id.OperationIndex == AfterAllOperations;
        var isOfOperation = type is EventType.Contract or EventType.System && !isFee;
        return scheme == IdScheme.V23 && isOfOperation ? true : null;
    }
}
