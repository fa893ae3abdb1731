using System.Globalization;
using System.Text.Json;
using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>
/// The <c>getTransactions</c> and <c>getTransaction</c> methods. Envelope, result and meta come only with <c>xdrFormat:
/// "json"</c>.
/// </summary>
internal static class GetTransactions
{
    public static Action<Utf8JsonWriter> Page(SimNode node, NodeView view, RpcRequest request)
    {
        var json = request.WantsJson(view.Version);
        var after = StartOf(request, view, node.MaxTransactionLimit);
        var limit = Math.Min((int?)request.Limit ?? Math.Min(50, node.MaxTransactionLimit), node.TransactionsPerReply);
        var page = view
            .Chain.Transactions((uint)(after >> 32), view.Latest)
            .Where(applied => applied.Toid > after && node.OmitTransaction?.Invoke(applied.Transaction.Hash!) != true)
            .Take(limit)
            .ToList();

        // A short page has read to the tip, and says so even if the tip is empty.
        var last = page.Count > 0 ? page[^1].Toid : after;
        var cursor =
            after >> 32 > view.Latest ? 0
            : page.Count == limit ? last
            : Math.Max(last, ((long)view.Latest << 32) | 1);
        return Members([
            (
                "transactions",
                List(
                    page.Select(applied =>
                        Fields([
                            .. Describe(applied, view, json),
                            ("createdAt", applied.Ledger.ClosedAt.ToUnixTimeSeconds()),
                        ])
                    )
                )
            ),
            ("latestLedger", view.Latest),
            ("latestLedgerCloseTimestamp", view.LatestCloseTime),
            ("oldestLedger", view.Oldest),
            ("oldestLedgerCloseTimestamp", view.OldestCloseTime),
            ("cursor", $"{cursor}"),
        ]);
    }

    public static Action<Utf8JsonWriter> One(NodeView view, RpcRequest request)
    {
        var json = request.WantsJson(view.Version);
        var hash = request.Params.Text("hash")?.ToLowerInvariant() ?? "";
        if (hash.Length != 64 || !hash.All(char.IsAsciiHexDigit))
        {
            throw RpcException.BadParams(
                hash.Length != 64
                    ? $"unexpected hash length ({hash.Length})"
                    : "incorrect hash: encoding/hex: invalid byte"
            );
        }

        var found = view
            .Chain.Transactions(view.Oldest, view.Latest)
            .FirstOrDefault(applied => applied.Transaction.Hash == hash || applied.Transaction.InnerHash == hash);
        (string, JsonText)[] outcome = found is null
            ? [("status", "NOT_FOUND"), ("txHash", hash)]
            : [.. Describe(found, view, json), ("createdAt", $"{found.Ledger.ClosedAt.ToUnixTimeSeconds()}")];
        return Members([
            ("latestLedger", view.Latest),
            ("latestLedgerCloseTime", $"{view.LatestCloseTime}"),
            ("oldestLedger", view.Oldest),
            ("oldestLedgerCloseTime", $"{view.OldestCloseTime}"),
            .. outcome,
        ]);
    }

    /// <summary>The position that the page begins after.</summary>
    private static long StartOf(RpcRequest request, NodeView view, int maxLimit)
    {
        var (start, cursor) = (request.StartLedger ?? 0, request.Cursor is { Length: > 0 } given ? given : null);
        if (cursor is not null && start != 0)
        {
            throw RpcException.BadRequest($"startLedger ({start}) and cursor ({cursor}) cannot both be set");
        }

        if (cursor is null && (start < view.Oldest || start > view.Latest))
        {
            throw RpcException.BadRequest(
                $"start ledger ({start}) must be between the oldest ledger: {view.Oldest} and the latest ledger: {view.Latest} for this rpc instance"
            );
        }

        if (request.Limit > maxLimit)
        {
            throw RpcException.BadRequest($"limit must not exceed {maxLimit}");
        }

        var after = (long)start << 32;
        if (cursor is not null && !long.TryParse(cursor, NumberStyles.None, CultureInfo.InvariantCulture, out after))
        {
            throw RpcException.BadParams($"strconv.ParseInt: parsing \"{cursor}\": invalid syntax");
        }

        // Only the ledger and the transaction in a cursor count, not its operation.
        return after >> 32 >= view.Oldest
            ? (after & ~0xFFFL) | 1
            : throw RpcException.BadParams($"database does not contain metadata for ledger: {after >> 32}");
    }

    private static IEnumerable<(string, JsonText)> Describe(AppliedTransaction applied, NodeView view, bool json) =>
        [
            ("status", applied.Transaction.Successful ? "SUCCESS" : "FAILED"),
            ("txHash", applied.Transaction.Hash),
            ("applicationOrder", applied.Order),
            ("feeBump", applied.Transaction.FeeBump),
            .. !json
                ? []
                : applied.Transaction.Json?.Select(member => (member.Key, new JsonText(member.Value)))
                    ?? new TransactionJson(applied.Transaction, applied.Ledger.Sequence, view.Version).Members(),
            ("ledger", applied.Ledger.Sequence),
        ];
}
