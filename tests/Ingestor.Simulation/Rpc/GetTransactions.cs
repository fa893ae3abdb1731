using System.Globalization;
using System.Text.Json;
using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>The <c>getTransactions</c> and <c>getTransaction</c> methods.</summary>
internal static class GetTransactions
{
    /// <summary>The deepest value that a node's converter turns into JSON. Core accepts twice that.</summary>
    private const int MaxJsonDepth = 124;

    public static Action<Utf8JsonWriter> Page(SimNode node, NodeView view, RpcRequest request)
    {
        var json = request.WantsJson(view.Version);
        var after = StartOf(request, view, node.MaxTransactionLimit);
        var limit = Math.Min((int?)request.Limit ?? Math.Min(50, node.MaxTransactionLimit), node.TransactionsPerReply);
        var waiting = view
            .Chain.Transactions((uint)(after >> 32), view.Latest)
            .Where(applied => applied.Toid > after && node.OmitTransaction?.Invoke(applied.Transaction.Hash!) != true);

        // A page that is neither full nor cut has read to the tip, and says so even if the tip is empty.
        var reached = view.Latest;
        var page = new List<JsonText>();
        var last = after;
        var bytes = 0L;
        foreach (var applied in waiting)
        {
            var item = Item(node, applied, view, json);
            bytes += item.Text.Length;
            if (page.Count > 0 && bytes > node.MaxTransactionPageBytes)
            {
                reached = applied.Ledger.Sequence;
                break;
            }

            page.Add(item);
            last = applied.Toid;
            if (page.Count == limit)
            {
                reached = applied.Ledger.Sequence;
                break;
            }
        }

        var cursor = after >> 32 > view.Latest ? 0 : Math.Max(last, ((long)reached << 32) | 1);
        return Members([
            ("transactions", List(page)),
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

    private static JsonText Item(SimNode node, AppliedTransaction applied, NodeView view, bool json)
    {
        var members = Describe(applied, view, json);
        return Fields([
            .. node.SwapsEnvelopeAndMetaJson ? members.Select(Swapped) : members,
            ("createdAt", applied.Ledger.ClosedAt.ToUnixTimeSeconds()),
        ]);
    }

    private static (string, JsonText) Swapped((string Name, JsonText Value) member) =>
        member.Name switch
        {
            "envelopeJson" => ("resultMetaJson", member.Value),
            "resultMetaJson" => ("envelopeJson", member.Value),
            _ => member,
        };

    private static IEnumerable<(string, JsonText)> Describe(AppliedTransaction applied, NodeView view, bool json) =>
        [
            ("status", applied.Transaction.Successful ? "SUCCESS" : "FAILED"),
            ("txHash", applied.Transaction.Hash),
            ("applicationOrder", applied.Order),
            ("feeBump", applied.Transaction.FeeBump),
            .. Content(applied, view, json),
            ("ledger", applied.Ledger.Sequence),
        ];

    /// <summary>The envelope, the result and the meta.</summary>
    private static IEnumerable<(string, JsonText)> Content(AppliedTransaction applied, NodeView view, bool json)
    {
        var transaction = applied.Transaction;
        if (transaction.Json is { } given)
        {
            return given.Select(member => (member.Key, new JsonText(member.Value)));
        }

        if (!json)
        {
            return new TransactionXdr(transaction, applied.Ledger.Sequence, view.Version).Members();
        }

        if (transaction.Call is { } call && call.Args.Append(call.ReturnValue).Any(value => value.Depth > MaxJsonDepth))
        {
            throw RpcException.Internal(
                "xdr_to_json() failed: couldn't read TransactionEnvelope: depth limit exceeded"
            );
        }

        return new TransactionJson(transaction, applied.Ledger.Sequence, view.Version).Members();
    }
}
