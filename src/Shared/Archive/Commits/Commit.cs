using System.Collections.Immutable;
using Azure;
using Ingestor.Archive.Watching;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// The commit row: all that says what the archive holds. Stored events count only as far as it covers them.
/// Its members are grouped by the part of the app that changes them.
/// </summary>
internal sealed record Commit
{
    /// <summary>The newest storage format that this release reads.</summary>
    public const int Format = 2;

    /// <summary>An archive that has never been written.</summary>
    public static Commit None { get; } = new();

    /// <summary>The stored version that this one is, or was derived from.</summary>
    public ETag ETag { get; init; }

    /// <summary>Tells this archive from one that is later made under the same name.</summary>
    public Guid ArchiveId { get; init; }

    /// <summary>Ingestion has worked through every ledger up to here, and no reader sees a later one.</summary>
    public uint Frontier { get; init; }

    /// <summary>
    /// Rises whenever anything changes at or behind the frontier, so that events read earlier are not reused.
    /// </summary>
    public long Revision { get; init; }

    public ChainState Chain { get; init; } = new();

    public CoverageState Coverage { get; init; } = new();

    public WatchState Watch { get; init; } = WatchState.None;

    public CountState Counts { get; init; } = new();

    public RepairState Repairs { get; init; } = new();

    public SealState Sealing { get; init; } = new();

    public SpecProgress Specs { get; init; } = new();

    public TokenProgress Tokens { get; init; } = new();

    /// <summary>
    /// Rises with each replay of a consumer, so that the instance that runs it reads its cursor again.
    /// </summary>
    public long Replays { get; init; }

    public Heartbeat Heartbeat { get; init; } = new();

    /// <summary>The attachment of each <see cref="CoverageMember"/> that was too large for the stored row.</summary>
    public ImmutableDictionary<string, string> Spilled { get; init; } = ImmutableDictionary<string, string>.Empty;

    /// <summary>
    /// The oldest format that can say all of this. Earlier releases keep working until it has to rise.
    /// </summary>
    public int LeastFormat => Spilled.IsEmpty && !Sealing.IsStarted && Watch.IsEmpty ? 1 : 2;

    public bool IsStored => ETag != default;

    /// <summary>Whether a node has answered, so that the archive belongs to a network.</summary>
    public bool IsNetworkKnown => Chain.Network is not null;

    /// <summary>The network's newest ledger, as far as the archive knows it.</summary>
    public uint NetworkTip => Math.Max(Frontier, Heartbeat.LatestLedger ?? Frontier);

    /// <summary>The ledgers up to the frontier, which are all that a reader may see.</summary>
    public LedgerRange Readable => LedgerRange.Through(Frontier);

    /// <summary>The average over all held ledgers.</summary>
    public double EventsPerLedger => (double)Counts.TotalEvents / Math.Max(1, Coverage.Held.Ledgers.Length);

    /// <summary>How many events are in rows alone.</summary>
    public long UnsealedEvents => Math.Max(0, Counts.TotalEvents - Sealing.Events);

    /// <summary>The first problem stands until sealing gets on again, so that it is stored and logged once.</summary>
    public Commit WithSealProblem(string problem) =>
        Sealing.Problem is null ? this with { Sealing = Sealing with { Problem = problem } } : this;

    /// <summary>This very commit if nothing changes, so that nothing is stored.</summary>
    public Commit With(TokenProgress tokens) => tokens == Tokens ? this : this with { Tokens = tokens };

    /// <summary>Events were added to held ledgers. They may be upgrades or creations, so those are searched again.</summary>
    public Commit WithAdditionsIn(LedgerRange ledgers) =>
        this with
        {
            Revision = Revision + 1,
            Watch = Watch.WithUnsearched(ledgers),
            Specs = Specs with { Searched = Specs.Searched.Within(Coverage.Held.Ledgers.Except(ledgers)) },
        };

    /// <summary>The other commit, unless it is an older one of the same archive.</summary>
    public Commit OrLater(Commit other)
    {
        var isOlder = other.ArchiveId == ArchiveId && (other.Frontier < Frontier || other.Revision < Revision);
        return isOlder ? this : other;
    }

    /// <summary>Whether both commits hold the same events in these ledgers.</summary>
    public bool HoldsTheSameAs(Commit other, LedgerSet ledgers) =>
        Repairs == other.Repairs && Coverage.Held.Within(ledgers).SameAs(other.Coverage.Held.Within(ledgers));

    /// <summary>
    /// This commit with its frontier raised to a ledger, or as it is if the frontier is already there.
    /// </summary>
    public Commit AdvancedTo(uint ledger, uint latestLedger, TimeProvider time)
    {
        if (ledger <= Frontier)
        {
            return this;
        }

        var now = time.GetUtcNow().ToUnixTimeSeconds();
        var heartbeat = Heartbeat with
        {
            PolledAt = now,
            AdvancedAt = now,
            LatestLedger = Math.Max(latestLedger, Heartbeat.LatestLedger ?? latestLedger),
            HaltReason = null,
            OtherChain = null,
        };
        return this with { Frontier = ledger, Heartbeat = heartbeat };
    }
}
