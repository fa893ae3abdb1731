using Ingestor.Stellar;

namespace Ingestor.Queries;

/// <summary>Which spellings name the same parameter, and what to say about a name that is none.</summary>
internal static class ParameterNames
{
    private const string RpcFromLedger = "startledger";

    // What other APIs call our parameters. Each is a guess, so it is offered and never applied.
    private static readonly Dictionary<string, string> Guesses = new()
    {
        ["contract"] = "contract_id",
        ["endledger"] = "to_ledger",
        ["ledger"] = "from_ledger",
        ["starttime"] = "from_time",
        ["since"] = "from_time",
        ["endtime"] = "to_time",
        ["until"] = "to_time",
        ["tx"] = "tx_hash",
        ["hash"] = "tx_hash",
        ["transactionhash"] = "tx_hash",
        ["account"] = "address",
        ["addresses"] = "address",
        ["type"] = "event_type",
        ["eventname"] = "name",
        ["success"] = "successful",
        ["offset"] = "page",
        ["pagesize"] = "limit",
        ["perpage"] = "limit",
        ["sort"] = "order",
        ["format"] = "as",
    };

    /// <summary>The same for all spellings of a name. <c>startLedger</c> is Stellar RPC's <c>from_ledger</c>.</summary>
    public static string KeyOf(string name)
    {
        var key = name.Trim().Replace("_", "", StringComparison.Ordinal).ToLowerInvariant();
        return key == RpcFromLedger ? "fromledger" : key;
    }

    /// <summary>The known names that this one is a slip of the keyboard away from.</summary>
    public static List<string> Near(string name, IEnumerable<string> known)
    {
        var key = KeyOf(name);
        if (Spelling.IsOneSlipFrom(key, RpcFromLedger))
        {
            return [.. known.Where(other => other == "from_ledger")];
        }

        return [.. known.Where(other => Spelling.IsOneSlipFrom(key, KeyOf(other)))];
    }

    /// <summary>A warning that a name was ignored. It never repeats the value, which may be a key.</summary>
    public static string Ignored(string name, IReadOnlyCollection<string> known)
    {
        var ignored = $"'{ScValParser.Excerpt(name)}' is no parameter of this route, and was ignored";
        var meant = Near(name, known);
        if (Guesses.TryGetValue(KeyOf(name), out var guess) && known.Contains(guess))
        {
            meant = [guess];
        }

        return meant.Count == 0 ? $"{ignored}." : $"{ignored}; {Suggest(meant)}";
    }

    public static string Suggest(IEnumerable<string> names) => $"did you mean {string.Join(" or ", names)}?";
}
