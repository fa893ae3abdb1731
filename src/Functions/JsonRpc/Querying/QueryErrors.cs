using System.Text.Json.Nodes;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc.Querying;

/// <summary>The refusals of <c>queryEvents</c>. They share one code, and <c>data.reason</c> tells them apart.</summary>
internal static class QueryErrors
{
    public static JsonRpcError InvalidParams(string message) =>
        JsonRpcError.BadParams(message, new JsonObject { ["reason"] = "invalid_params" });

    public static JsonRpcError TooManyTerms(int used, int budget) =>
        JsonRpcError.BadParams(
            $"the filters hold {used} different pairs of field and value, and the limit is {budget}; split the query",
            new JsonObject
            {
                ["reason"] = "invalid_params",
                ["termsUsed"] = used,
                ["termBudget"] = budget,
            }
        );

    public static JsonRpcError OutOfRange(uint ledger, LedgerRange window) =>
        JsonRpcError.BadParams(
            $"ledger {ledger} is outside the ledger range: {window.From} - {window.To}",
            new JsonObject
            {
                ["reason"] = "ledger_out_of_range",
                ["missingLedger"] = ledger,
                ["oldestLedger"] = window.From,
                ["latestLedger"] = window.To,
            }
        );

    public static JsonRpcError MalformedCursor(LedgerRange window) =>
        JsonRpcError.BadParams(
            "the cursor is malformed, or not one that queryEvents gave out here; open the query again",
            new JsonObject
            {
                ["reason"] = "cursor_malformed",
                ["oldestLedger"] = window.From,
                ["latestLedger"] = window.To,
            }
        );
}
