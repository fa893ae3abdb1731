using System.Text.Json;

namespace Ingestor.Sources.Rpc;

/// <summary>An entry's present state.</summary>
/// <param name="Xdr">Its <c>LedgerEntryData</c>.</param>
/// <param name="Modified">The ledger that last wrote it.</param>
internal sealed record LedgerEntry(byte[] Xdr, uint Modified);

/// <summary>
/// What <c>getLedgerEntries</c> gave for some things, each asked for by a ledger key. Those that the node does not have
/// are left out.
/// </summary>
/// <param name="LatestLedger">The ledger as of which the entries hold.</param>
internal sealed record LedgerEntries<T>(Dictionary<T, LedgerEntry> Found, uint LatestLedger)
    where T : notnull;

internal static class LedgerEntries
{
    /// <summary>The most keys that a node takes in a request.</summary>
    public const int MaxKeys = 200;

    public static async Task<LedgerEntries<T>> GetEntriesAsync<T>(
        this RpcNode node,
        IEnumerable<T> subjects,
        Func<T, byte[]> keyOf,
        CancellationToken cancel
    )
        where T : notnull
    {
        var (found, latest) = (new Dictionary<T, LedgerEntry>(), uint.MaxValue);
        var byKey = subjects.ToLookup(subject => Convert.ToBase64String(keyOf(subject)));
        foreach (var keys in byKey.Select(group => group.Key).Chunk(MaxKeys))
        {
            var (entries, asOf) = await node.CallAsync(
                "getLedgerEntries",
                json => WriteKeys(json, keys),
                (ref json) => Read(JsonElement.ParseValue(ref json)),
                cancel
            );
            latest = Math.Min(latest, asOf);
            foreach (
                var (subject, entry) in entries.SelectMany(
                    pair => byKey[pair.Key],
                    (pair, subject) => (subject, pair.Entry)
                )
            )
            {
                found[subject] = entry;
            }
        }

        return new(found, latest);
    }

    private static void WriteKeys(Utf8JsonWriter json, string[] keys)
    {
        json.WriteStartArray("keys");
        Array.ForEach(keys, key => json.WriteStringValue(key));
        json.WriteEndArray();
    }

    private static (List<(string Key, LedgerEntry Entry)> Entries, uint Latest) Read(JsonElement result) =>
        (
            result
                .Member("entries")
                ?.EnumerateArray()
                .Select(entry =>
                    (
                        entry.Member("key")?.GetString() ?? throw new FormatException("an entry has no key"),
                        new LedgerEntry(
                            entry.Member("xdr")?.GetBytesFromBase64()
                                ?? throw new FormatException("an entry has no xdr"),
                            entry.Member("lastModifiedLedgerSeq")?.AsLedger() ?? 0
                        )
                    )
                )
                .ToList()
                ?? [],
            result.Member("latestLedger")?.AsLedger() ?? throw new FormatException("it has no latestLedger")
        );
}
