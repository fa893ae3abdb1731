using System.Text.Json;

namespace Ingestor.Benchmarks.Rig;

/// <summary>An answer of <c>/v1/status</c>.</summary>
internal sealed class Status(JsonElement json)
{
    public long Events => json.GetProperty("total_events").GetInt64();

    public long SealedEvents => json.GetProperty("storage").GetProperty("sealed_events").GetInt64();

    public long SealedBytes => json.GetProperty("storage").GetProperty("sealed_bytes").GetInt64();

    /// <summary>The frontier, if there is one yet.</summary>
    public uint? Through =>
        json.GetProperty("ingested_through") is { ValueKind: JsonValueKind.Number } ledger ? ledger.GetUInt32() : null;

    /// <summary>Whether everything up to this ledger is held.</summary>
    public bool IsLiveAt(uint ledger) => json.GetProperty("state").GetString() == "live" && Through == ledger;

    public override string ToString() => json.ToString();
}
