using System.Globalization;
using System.Text.Json;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>One reply of <c>getTransactions</c>, with only the calls kept.</summary>
/// <param name="Position">
/// All transactions up to here have been seen. It is the end of a ledger only where the node has shown that.
/// </param>
/// <param name="Times">The close times that it gave.</param>
internal sealed record TransactionPage(
    List<ChainEvent> Calls,
    EventId Position,
    uint LatestLedger,
    List<LedgerTime> Times
)
{
    private const string Method = "getTransactions";
    private const int MaxOrder = 0xFFFFE;

    /// <param name="after">A transaction, or the end of a ledger.</param>
    public static Task<TransactionPage> FetchAsync(
        RpcNode node,
        EventId after,
        int wanted,
        ContractSet? contracts,
        CancellationToken cancel
    ) =>
        node.WithPageLimitAsync(Method, wanted, limit =>
            node.CallAsync(
                Method,
                json => WriteRequest(json, after, limit),
                (ref json) => Read(ref json, after, contracts),
                cancel
            )
        );

    private static void WriteRequest(Utf8JsonWriter json, EventId after, int limit)
    {
        if (after.IsEndOfLedger)
        {
            json.WriteNumber("startLedger", after.NextLedger);
        }

        json.WriteString("xdrFormat", "json");
        json.WriteStartObject("pagination");
        if (!after.IsEndOfLedger)
        {
            // A node's own cursors name operation 1.
            json.WriteString("cursor", (after.Toid | 1).ToString(CultureInfo.InvariantCulture));
        }

        json.WriteNumber("limit", limit);
        json.WriteEndObject();
    }

    private static TransactionPage Read(ref Utf8JsonReader json, EventId after, ContractSet? contracts)
    {
        using var document = JsonDocument.ParseValue(ref json);
        var result = document.RootElement;
        var latest = result.Member("latestLedger")?.AsLedger() ?? throw new FormatException("it has no latestLedger");
        var times = RpcWindow.KnownTimes(
            (result.Member("oldestLedger")?.AsLedger(), result.Member("oldestLedgerCloseTimestamp")?.AsInteger()),
            (latest, result.Member("latestLedgerCloseTimestamp")?.AsInteger())
        );

        var (calls, position) = (new List<ChainEvent>(), after);
        foreach (var transaction in result.Member("transactions")?.EnumerateArray() ?? Enumerable.Empty<JsonElement>())
        {
            var id =
                transaction.Member("ledger")?.AsLedger() is { } ledger
                && transaction.Member("applicationOrder")?.AsInteger() is > 0 and <= MaxOrder and var order
                    ? new EventId(((ulong)ledger << 32) | ((ulong)order << 12), 0)
                    : throw new FormatException("a transaction has no ledger or no applicationOrder");
            var closedAt = transaction.Member("createdAt")?.AsInteger() is >= 0 and <= uint.MaxValue and var time
                ? time
                : throw new FormatException("a transaction has no createdAt");
            position =
                id > position && id.Ledger <= latest
                    ? id
                    : throw new RpcException(
                        $"it sent transaction {id.TransactionIndex} of ledger {id.Ledger} out of order"
                    );
            if (TransactionReader.Read(transaction, id, closedAt, contracts) is { } call)
            {
                calls.Add(call);
            }
        }

        var searched = (uint)(
            (result.Member("cursor")?.AsInteger() ?? throw new FormatException("it has no cursor")) >> 32
        );
        return new(calls, PositionAfter(after, position, searched, latest), latest, times);
    }

    /// <summary>
    /// A short page may have been cut anywhere. A ledger is known to be whole only by a cursor that lies in it with no
    /// transaction of it on the page.
    /// </summary>
    private static EventId PositionAfter(EventId after, EventId last, uint searched, uint latest)
    {
        if (searched > latest)
        {
            throw new RpcException($"its cursor is in ledger {searched}, beyond its newest");
        }

        if (last != after)
        {
            return searched > last.Ledger ? EventId.EndOf(searched) : last;
        }

        // Behind a load balancer, the node that answers may not have reached the ledger asked for.
        return latest < after.NextLedger ? after
            : searched > after.NextLedger || searched == latest ? EventId.EndOf(searched)
            : throw new RpcException("its cursor does not advance");
    }
}
