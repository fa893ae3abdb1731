using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Watching;

namespace Ingestor.Archive.Commits;

/// <summary>
/// The commit as it is stored: JSON. The names in quotes are stored, and can never change. A range is
/// <c>[from, to]</c> and a close time <c>[ledger, seconds]</c>.
/// </summary>
internal sealed record CommitDocument(
    Guid ArchiveId,
    string? Network,
    int ProtocolVersion,
    uint Frontier,
    long Revision,
    List<CoverageDocument> Held,
    List<CoverageDocument> Wanted,
    List<CoverageDocument> Requested,
    List<CoverageDocument> Unavailable,
    List<uint[]> OldScheme,
    Dictionary<string, List<uint[]>> Unindexed,
    [property: JsonPropertyName("clock")] List<long[]> CloseTimes,
    [property: JsonPropertyName("witness")] long[]? LastEventLedger,
    long TotalEvents,
    Dictionary<string, ContractCounts> RecentCounts,
    [property: JsonPropertyName("folds")] long CountBatches,
    [property: JsonPropertyName("folding")] string? UnmergedBatch,
    long Repairs,
    [property: JsonPropertyName("repairing")] string? UnfinishedRepair,
    [property: JsonPropertyName("signals")] long Replays,
    [property: JsonPropertyName("specsRead")] List<CoverageDocument>? SearchedForSpecs,
    [property: JsonPropertyName("specShelves")] Dictionary<int, long>? SpecBuckets,
    bool? NoSpecSource,
    ImmutableDictionary<string, ImmutableDictionary<int, long>>? TokenBuckets,
    long? TokenBatches,
    [property: JsonPropertyName("pulse")] HeartbeatDocument Heartbeat,
    int? AddressIndex,
    Dictionary<string, string>? Spilled,
    SealDocument? Sealing,
    string? ParkedCounts,
    long? Parkings,
    List<uint[]>? LeftToHistory,
    WatchDocument? Watch
);

/// <summary>
/// With neither <paramref name="Contracts"/> nor <paramref name="ContractList"/>, an attachment's name, it is for all
/// contracts.
/// </summary>
/// <param name="Listed">Further contracts, as runs of places in the stored watch lists.</param>
internal sealed record CoverageDocument(
    List<string>? Contracts,
    string? ContractList,
    List<string>? Topics,
    List<uint[]> Ledgers,
    Dictionary<string, List<int[]>>? Listed
);

internal sealed record HeartbeatDocument(
    long? PolledAt,
    long AdvancedAt,
    uint LatestLedger,
    string? LastError,
    [property: JsonPropertyName("halt")] string? HaltReason,
    long RpcErrors,
    [property: JsonPropertyName("undecidedSince")] long? WaitingForNodeSince,
    long[]? OtherChain
)
{
    // How the format writes a time or a ledger that is not known yet.
    private const uint Unknown = 0;

    public static HeartbeatDocument Of(Heartbeat heartbeat) =>
        new(
            heartbeat.PolledAt,
            heartbeat.AdvancedAt ?? Unknown,
            heartbeat.LatestLedger ?? Unknown,
            heartbeat.LastError,
            heartbeat.HaltReason,
            heartbeat.RpcErrors,
            heartbeat.WaitingForNodeSince,
            heartbeat.OtherChain is { } other ? [other.Ledger, other.ClosedAt] : null
        );

    public Heartbeat ToHeartbeat() =>
        new()
        {
            PolledAt = PolledAt,
            AdvancedAt = AdvancedAt == Unknown ? null : AdvancedAt,
            LatestLedger = LatestLedger == Unknown ? null : LatestLedger,
            LastError = LastError,
            HaltReason = HaltReason,
            RpcErrors = RpcErrors,
            WaitingForNodeSince = WaitingForNodeSince,
            OtherChain = OtherChain is [var ledger, var closedAt] ? new((uint)ledger, closedAt) : null,
        };
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull
)]
[JsonSerializable(typeof(CommitDocument))]
[JsonSerializable(typeof(WatchPageDocument))]
[JsonSerializable(typeof(List<CoverageDocument>), TypeInfoPropertyName = "Coverage")]
[JsonSerializable(typeof(Dictionary<string, ContractCounts>), TypeInfoPropertyName = "Counts")]
internal sealed partial class StoredJson : JsonSerializerContext;
