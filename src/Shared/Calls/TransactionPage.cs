using System.Globalization;
using System.Text.Json;
using Ingestor.Sources.Rpc;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Calls;

/// <summary>
/// One reply of <c>getTransactions</c>, with only the calls kept. It is asked for in base64: in JSON, v22.0.0 to
/// v25.0.1 swap the envelope and the meta, and one deeply nested value fails its whole page.
/// </summary>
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
                (ref json) => Read(ref json, after, contracts, node.Times),
                cancel
            )
        );

    private static void WriteRequest(Utf8JsonWriter json, EventId after, int limit)
    {
        if (after.IsEndOfLedger)
        {
            json.WriteNumber("startLedger", after.NextLedger);
        }

        json.WriteStartObject("pagination");
        if (!after.IsEndOfLedger)
        {
            // A node's own cursors name operation 1.
            json.WriteString("cursor", (after.Toid | 1).ToString(CultureInfo.InvariantCulture));
        }

        json.WriteNumber("limit", limit);
        json.WriteEndObject();
    }

    private static TransactionPage Read(
        ref Utf8JsonReader json,
        EventId after,
        ContractSet? contracts,
        ReplyTimes replyTimes
    )
    {
        using var document = JsonDocument.ParseValue(ref json);
        var result = document.RootElement;
        var latest = result.Member("latestLedger")?.AsLedger() ?? throw new FormatException("it has no latestLedger");
        var times = replyTimes.Known(
            (result.Member("oldestLedger")?.AsLedger(), result.Member("oldestLedgerCloseTimestamp")?.AsInteger()),
            (latest, result.Member("latestLedgerCloseTimestamp")?.AsInteger())
        );

        var calls = new List<ChainEvent>();
        var last = after;
        foreach (var item in result.Member("transactions")?.EnumerateArray() ?? Enumerable.Empty<JsonElement>())
        {
            var transaction = ReadTransaction(item);
            var id = transaction.Id;
            if (id <= last || id.Ledger > latest)
            {
                throw new BadPageException(
                    $"it sent transaction {id.TransactionIndex} of ledger {id.Ledger} out of order"
                );
            }

            last = id;
            if (TransactionReader.Read(transaction, contracts) is { } call)
            {
                calls.Add(call);
            }
        }

        if (replyTimes.Doubtful(calls, times) is [var mistimed, ..])
        {
            throw new BadPageException(
                $"a createdAt in ledger {mistimed.Ledger} is impossible, or contradicts another time on its page"
            );
        }

        var cursor = result.Member("cursor")?.AsInteger() ?? throw new FormatException("it has no cursor");
        return new(calls, PositionAfter(after, last, (uint)(cursor >> 32), latest), latest, times);
    }

    private static TransactionXdr ReadTransaction(JsonElement item) =>
        new()
        {
            Id = ReadId(item),
            ClosedAt = ReadCloseTime(item),
            Hash = ReadHash(item),
            Successful = item.Member("status")?.GetString() switch
            {
                "SUCCESS" => true,
                "FAILED" => false,
                _ => throw new FormatException("a transaction's status is unknown"),
            },
            Envelope = ReadXdr(item, "envelopeXdr") ?? throw new FormatException("a transaction has no envelopeXdr"),
            Result = ReadXdr(item, "resultXdr"),
            Meta = ReadXdr(item, "resultMetaXdr"),
        };

    private static EventId ReadId(JsonElement item) =>
        item.Member("ledger")?.AsLedger() is { } ledger
        && item.Member("applicationOrder")?.AsInteger() is > 0 and <= MaxOrder and var order
            ? EventId.Of(ledger, (int)order, operation: 0, index: 0)
            : throw new FormatException("a transaction has no ledger or no applicationOrder");

    private static long ReadCloseTime(JsonElement item) =>
        item.Member("createdAt")?.AsInteger() is >= 0 and <= uint.MaxValue and var time
            ? time
            : throw new FormatException("a transaction has no createdAt");

    private static Hash32 ReadHash(JsonElement item)
    {
        if (Hash32.TryParseHex(item.Member("txHash")?.GetString(), out var hash))
        {
            return hash;
        }

        throw new RpcException(
            "it does not give transactions' hashes, which TRACK_CALLS needs; upgrade it to stellar-rpc v22 or later"
        )
        {
            IsTransient = false,
        };
    }

    private static byte[]? ReadXdr(JsonElement item, string name) => item.Member(name)?.GetBytesFromBase64();

    /// <summary>
    /// A page may have been cut anywhere, even just before a ledger's first transaction. So its cursor proves only that
    /// the ledgers before the cursor's own are whole. The newest ledger is whole once the node has no more of it to
    /// give.
    /// </summary>
    /// <param name="last">The page's last transaction, or <paramref name="after"/> if it is empty.</param>
    private static EventId PositionAfter(EventId after, EventId last, uint cursorLedger, uint latest)
    {
        if (cursorLedger > latest)
        {
            throw new BadPageException($"its cursor is in ledger {cursorLedger}, beyond its newest");
        }

        if (cursorLedger > last.NextLedger)
        {
            return EventId.EndOf(cursorLedger - 1);
        }

        // Behind a load balancer, the node that answers may not have reached the ledger asked for.
        if (last != after || latest < after.NextLedger)
        {
            return last;
        }

        return cursorLedger == latest
            ? EventId.EndOf(latest)
            : throw new BadPageException("its cursor does not advance");
    }
}
