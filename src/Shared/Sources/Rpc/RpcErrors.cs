using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Tells JSON-RPC errors apart. Only the wording can: -32600 means both "out of range" and "database error".
/// </summary>
internal static partial class RpcErrors
{
    public const int MethodNotFound = -32601;
    private const int InvalidParams = -32602;

    public static RpcException Read(JsonElement error, Secrets secrets)
    {
        var text = (error.ValueKind == JsonValueKind.String ? error.GetString() : error.Member("message")?.ToString())
            ?? "";
        var code = (int?)error.Member("code")?.AsInteger();
        var message = string.Create(CultureInfo.InvariantCulture, $"it answered error {code}: {secrets.Hide(text)}");
        if (
            error.Member("data") is { } data
            && data.Member("reason")?.ToString() == "gap"
            && data.Member("from")?.AsLedger() is { } from
            && data.Member("to")?.AsLedger() is { } to
        )
        {
            return new PeerGapException(message, new(from, to)) { IsTransient = false };
        }

        if (PageLimit().Match(text) is { Success: true } limit)
        {
            return new PageLimitException(message, (int)Number(limit, 1)) { IsTransient = false };
        }

        if (Window().Match(text) is { Success: true } window)
        {
            return new OutOfWindowException(message, new LedgerRange(Number(window, 1), Number(window, 2)))
            {
                IsTransient = false,
            };
        }

        var isStale = text.Contains("since last known ledger closed is too high", StringComparison.Ordinal);
        return WindowWithoutNumbers().IsMatch(text)
            ? new OutOfWindowException(message, window: null)
            {
                IsTransient = false,
                IsTooOld = text.Contains("before oldest", StringComparison.Ordinal),
            }
            : new RpcException(message)
            {
                Code = code,
                IsStale = isStale,
                IsTransient = code is not (MethodNotFound or InvalidParams) && !isStale,
            };
    }

    private static uint Number(Match match, int group) =>
        uint.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture);

    [GeneratedRegex("limit must not exceed ([1-9][0-9]{0,8})")]
    private static partial Regex PageLimit();

    // getEvents, then getTransactions.
    [GeneratedRegex(
        "(?:within the ledger range: |between the oldest ledger: )([0-9]{1,9})(?: - | and the latest ledger: )([0-9]{1,9})"
    )]
    private static partial Regex Window();

    [GeneratedRegex("start is (?:before oldest|after newest) ledger|database does not contain metadata for ledger")]
    private static partial Regex WindowWithoutNumbers();
}
