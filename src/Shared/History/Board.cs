using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Azure;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.History;

/// <summary>Ledgers that one worker reads in one go. It moves <paramref name="From"/> on as it does.</summary>
internal sealed record WorkUnit(Guid Id, uint From, uint To, DateTimeOffset WaitingSince)
{
    /// <summary>The failure of a unit whose worker died, or ran out of time without getting on.</summary>
    public const string Stalled = "a worker stalled or was killed while it read them";

    /// <summary>When a message last told of it.</summary>
    public DateTimeOffset? SentAt { get; init; }

    public Claim? Claim { get; init; }

    /// <summary>How often it has failed since it last got on, other than for the sources.</summary>
    public int Failures { get; init; }

    [JsonIgnore]
    public LedgerRange Range => new(From, To);

    public WorkUnit Released(DateTimeOffset now) => this with { Claim = null, SentAt = null, WaitingSince = now };
}

/// <summary>A worker's hold on a unit. It lapses when the worker falls silent.</summary>
internal sealed record Claim(Guid Id, DateTimeOffset HeardAt);

/// <summary>No source could be asked at all.</summary>
internal sealed record SourceOutage(string Cause, DateTimeOffset Since, DateTimeOffset RetryAt);

/// <summary>A ledger's hash in hex, as the ledger itself or the next one gave it.</summary>
internal sealed record KnownHash(uint Ledger, string Hash, bool IsFromNext);

/// <summary>
/// Who is reading which ledgers, and how that goes. It only saves repeated work: coverage says what is done, so losing
/// the board loses nothing. It is stored as JSON under these names.
/// </summary>
internal sealed record Board
{
    [JsonIgnore]
    public ETag ETag { get; init; }

    public ImmutableList<WorkUnit> Units
    {
        get;
        init => field = value ?? [];
    } = [];

    /// <summary>While the gaps are being tried again, the ledger from which they have yet to be handed out.</summary>
    public uint? RetryFrom { get; init; }

    /// <summary>When the gaps were last tried, or found.</summary>
    public DateTimeOffset? GapsTriedAt { get; init; }

    /// <summary>Why the last ledgers that became a gap did.</summary>
    public string? GapCause { get; init; }

    public SourceOutage? Outage { get; init; }

    /// <summary>Why a source failed for which another stood in.</summary>
    public string? StoodInFor { get; init; }

    /// <summary>Why the last unit failed, if that was not for the sources.</summary>
    public string? Failure { get; init; }

    /// <summary>Those at the ends of what has been read, for whoever reads the neighbouring ledger.</summary>
    public ImmutableList<KnownHash> Edges
    {
        get;
        init => field = value ?? [];
    } = [];

    public ImmutableList<PaceSample> Pace
    {
        get;
        init => field = value ?? [];
    } = [];

    [JsonIgnore]
    public LedgerSet Assigned => LedgerSet.Of(Units.Select(unit => unit.Range));

    public WorkUnit? UnitOf(Guid claim) => Units.Find(unit => unit.Claim?.Id == claim);

    /// <summary>Notes that a worker is done with its unit's ledgers before one. Getting on makes up for past failures.</summary>
    public Board MovedOn(Guid claim, uint next) =>
        UnitOf(claim)?.From < next
            ? WithUnit(claim, unit => unit with { From = next, Failures = 0 }) with
            {
                Failure = null,
            }
            : this;

    /// <summary>Changes the unit that a worker has claimed, if it still has. A unit with no ledgers left is dropped.</summary>
    public Board WithUnit(Guid claim, Func<WorkUnit, WorkUnit> change) =>
        UnitOf(claim) is { } unit
            ? this with
            {
                Units = Units.Replace(unit, change(unit)).RemoveAll(one => one.Range.IsEmpty),
            }
            : this;
}
