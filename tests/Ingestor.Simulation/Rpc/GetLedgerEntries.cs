using System.Buffers.Text;
using System.Text.Json;
using static Ingestor.Simulation.JsonText;

namespace Ingestor.Simulation;

/// <summary>The <c>getLedgerEntries</c> method, for contract instances, code and external references.</summary>
internal static class GetLedgerEntries
{
    private const int MaxKeys = 200,
        TimeToLiveKey = 9;

    public static Action<Utf8JsonWriter> Answer(SimNode node, NodeView view, RpcRequest request)
    {
        string[] keys = [.. request.Params.Items("keys", JsonValueKind.String).Select(key => key.GetString()!)];
        var json = request.WantsJson(view.Version);
        if (keys.Length > MaxKeys)
        {
            throw RpcException.BadParams($"key count ({keys.Length}) exceeds maximum supported ({MaxKeys})");
        }

        foreach (var (index, key) in keys.Index())
        {
            if (
                !Base64.IsValid(key, out var length)
                || length % 4 != 0
                || Convert.FromBase64String(key) is not [0, 0, 0, <= TimeToLiveKey and var kind, _, ..]
            )
            {
                throw RpcException.BadParams($"cannot unmarshal key value {key} at index {index}");
            }

            if (kind == TimeToLiveKey)
            {
                throw RpcException.BadParams("ledger ttl entries cannot be queried directly");
            }
        }

        var asOf = Math.Min(view.Latest, node.EntriesFrozenAt ?? view.Latest);
        var found = keys.Select(key => view.Chain.Contracts.Find(key, asOf)).OfType<LedgerEntry>().ToList();
        if (found.Sum(entry => entry.Data.Length) > node.MaxEntryBytes)
        {
            throw node.EntriesTooLarge;
        }

        return Members([
            ("entries", List(found.Select(entry => Fields(Describe(entry, view, json))))),
            ("latestLedger", node.HidesFrozenEntries ? view.Latest : asOf),
        ]);
    }

    private static IEnumerable<(string, JsonText)> Describe(LedgerEntry entry, NodeView view, bool json)
    {
        yield return json ? ("keyJson", entry.KeyJson(view.Version)) : ("key", entry.Key);
        yield return json
            ? ("dataJson", entry.DataJson(view.Version))
            : ("xdr", new JsonText($"\"{Convert.ToBase64String(entry.Data)}\""));
        yield return ("lastModifiedLedgerSeq", entry.Modified);
        yield return ("liveUntilLedgerSeq", view.Latest + 500_000);
        if (view.Version >= RpcVersion.V23)
        {
            yield return json ? ("extJson", "v0") : ("extXdr", "AAAAAA==");
        }
    }
}
