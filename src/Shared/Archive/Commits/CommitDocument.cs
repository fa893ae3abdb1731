using System.Text.Json.Serialization;
using Ingestor.Archive.Counts;

namespace Ingestor.Archive.Commits;

/// <summary>
/// The commit as it is stored: JSON in format 1. A range is <c>[from, to]</c> and a close time <c>[ledger,
/// seconds]</c>.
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
    List<long[]> Clock,
    long[]? Witness,
    long TotalEvents,
    Dictionary<string, ContractCounts> RecentCounts,
    long Folds,
    string? Folding,
    long Repairs,
    string? Repairing,
    long Signals,
    List<CoverageDocument>? SpecsRead,
    Dictionary<int, long>? SpecShelves,
    Pulse Pulse
);

/// <summary>
/// With neither <paramref name="Contracts"/> nor <paramref name="ContractList"/>, an attachment's name, it is for all
/// contracts.
/// </summary>
internal sealed record CoverageDocument(
    List<string>? Contracts,
    string? ContractList,
    List<string>? Topics,
    List<uint[]> Ledgers
);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull
)]
[JsonSerializable(typeof(CommitDocument))]
[JsonSerializable(typeof(Dictionary<string, ContractCounts>), TypeInfoPropertyName = "Counts")]
internal sealed partial class StoredJson : JsonSerializerContext;
