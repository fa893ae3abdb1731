using System.Buffers.Binary;
using System.Text.Json;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Sources.Rpc;

/// <summary>An entry's present state.</summary>
/// <param name="Xdr">Its <c>LedgerEntryData</c>.</param>
/// <param name="Modified">The ledger that last wrote it, or at the latest did.</param>
internal sealed record LedgerEntry(byte[] Xdr, uint Modified);

/// <summary>
/// What <c>getLedgerEntries</c> gave for some things, each asked for by a ledger key. Those that the node does not have
/// or will not send are left out.
/// </summary>
/// <param name="LatestLedger">The ledger as of which the entries hold.</param>
internal sealed record LedgerEntries<T>(Dictionary<T, LedgerEntry> Found, uint LatestLedger)
    where T : notnull;

/// <summary>
/// A node's <c>getLedgerEntries</c>. Nodes and gateways refuse a large reply in many ways, so any failure of a node
/// that does answer a tiny request makes the requests smaller for a while.
/// </summary>
internal sealed class EntryReader(RpcNode node, TimeProvider time)
{
    // The most keys that a node takes in a request.
    private const int MaxKeys = 200;

    private static readonly TimeSpan SmallRequestsLast = TimeSpan.FromMinutes(10);

    // No code has this hash, so the reply is empty.
    private static readonly string[] TinyRequest = [Convert.ToBase64String(ContractEntries.CodeKey(default))];

    // Less than the time that consumers wait for a spec, so that they still get all the others.
    private static readonly TimeSpan LeaveOutAfter = TimeSpan.FromMinutes(3);

    // By the type of entry, because code is far larger than the rest.
    private readonly Dictionary<int, SmallRequests> smallRequests = [];
    private readonly Dictionary<string, DateTimeOffset> refusedSince = [];
    private bool wasRateLimited;

    public RpcNode Node => node;

    public async Task<LedgerEntries<T>> ReadAsync<T>(
        IEnumerable<T> subjects,
        Func<T, byte[]> keyOf,
        CancellationToken cancel
    )
        where T : notnull
    {
        var subjectOf = subjects.Distinct().ToDictionary(subject => Convert.ToBase64String(keyOf(subject)));
        var found = new Dictionary<T, LedgerEntry>();
        var latest = EventId.MaxLedger;
        var left = subjectOf.Keys.ToArray();
        while (left.Length > 0)
        {
            var keys = left[..Math.Min(left.Length, KeysPerRequest(left[0]))];
            if (await TryCallAsync(keys, cancel) is not { } reply)
            {
                continue;
            }

            left = left[keys.Length..];
            latest = Math.Min(latest, reply.LatestLedger);
            foreach (var key in keys.Where(reply.Found.ContainsKey))
            {
                found[subjectOf[key]] = reply.Found[key];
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

    private static LedgerEntries<string> Read(JsonElement result)
    {
        var latest = result.Member("latestLedger")?.AsLedger() ?? throw new FormatException("it has no latestLedger");
        var found = new Dictionary<string, LedgerEntry>();
        foreach (var entry in result.Member("entries")?.EnumerateArray().ToList() ?? [])
        {
            var key = entry.Member("key")?.GetString() ?? throw new FormatException("an entry has no key");
            var xdr = entry.Member("xdr")?.GetBytesFromBase64() ?? throw new FormatException("an entry has no xdr");
            var modified = entry.Member("lastModifiedLedgerSeq")?.AsLedger();
            found[key] = new(xdr, modified > 0 ? modified.Value : latest);
        }

        return new(found, latest);
    }

    private static int TypeOf(string key) => BinaryPrimitives.ReadInt32BigEndian(Convert.FromBase64String(key));

    private int KeysPerRequest(string key) =>
        smallRequests.TryGetValue(TypeOf(key), out var small) && time.GetUtcNow() < small.Until ? small.Keys : MaxKeys;

    /// <summary><c>null</c> if fewer keys are to be tried. Throws if the node fails whatever the size.</summary>
    private async Task<LedgerEntries<string>?> TryCallAsync(string[] keys, CancellationToken cancel)
    {
        try
        {
            var reply = await CallAsync(keys, cancel);
            wasRateLimited = false;
            Array.ForEach(keys, key => refusedSince.Remove(key));
            return reply;
        }
        catch (RpcException failure) when (failure.Code != RpcErrors.MethodNotFound && failure is not NotSentException)
        {
            if (failure.RetryAfter is not null)
            {
                // Smaller requests are more requests, so a rate limit counts only once waiting has not helped.
                if (wasRateLimited)
                {
                    Shrink(keys);
                }

                wasRateLimited = true;
                throw;
            }

            // This throws in an outage.
            var withoutEntries = await CallAsync(TinyRequest, cancel);
            if (keys is [var only])
            {
                // An entry that is too large by itself must not keep all the others waiting for ever.
                refusedSince.TryAdd(only, time.GetUtcNow());
                if (time.GetUtcNow() - refusedSince[only] >= LeaveOutAfter)
                {
                    return withoutEntries;
                }

                throw;
            }

            Shrink(keys);

            // One time-out after another would keep the caller for minutes.
            if (failure.IsTimeout)
            {
                throw;
            }

            return null;
        }
    }

    private void Shrink(string[] refused) =>
        smallRequests[TypeOf(refused[0])] = new(Math.Max(1, refused.Length / 2), time.GetUtcNow() + SmallRequestsLast);

    private Task<LedgerEntries<string>> CallAsync(string[] keys, CancellationToken cancel) =>
        node.CallAsync(
            "getLedgerEntries",
            json => WriteKeys(json, keys),
            (ref json) => Read(JsonElement.ParseValue(ref json)),
            cancel
        );

    private sealed record SmallRequests(int Keys, DateTimeOffset Until);
}
