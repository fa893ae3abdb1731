using System.Collections.Immutable;
using Azure;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Rows;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>The commit row: all that says what the archive holds. Rows count only as far as it covers them.</summary>
internal sealed record Commit
{
    public const int Format = 1;

    /// <summary>An archive that has never been written.</summary>
    public static Commit None { get; } = new();

    /// <summary>The stored version that this one is, or was derived from.</summary>
    public ETag ETag { get; init; }

    /// <summary>Tells this archive from one that is later made under the same name.</summary>
    public Guid ArchiveId { get; init; }

    /// <summary>The network's passphrase; <c>null</c> until a node has answered.</summary>
    public string? Network { get; init; }

    public int ProtocolVersion { get; init; }

    /// <summary>Ingestion has worked through every ledger up to here, and no reader sees a later one.</summary>
    public uint Frontier { get; init; }

    /// <summary>
    /// Rises whenever anything changes at or behind the frontier, so that rows read earlier are not reused.
    /// </summary>
    public long Revision { get; init; }

    /// <summary>The ledgers that are fully stored.</summary>
    public Coverage Held { get; init; } = Coverage.Empty;

    /// <summary>
    /// Each watch's ledgers from its start onward, and backfills of the watch list. They count while the contract is
    /// watched.
    /// </summary>
    public Coverage Wanted { get; init; } = Coverage.Empty;

    /// <summary>Backfills of named contracts. They count whether or not the contract is watched.</summary>
    public Coverage Requested { get; init; } = Coverage.Empty;

    /// <summary>Ledgers that no node had when they were last asked for.</summary>
    public Coverage Unavailable { get; init; } = Coverage.Empty;

    /// <summary>
    /// The held ledgers whose ids are those of RPC v22 and earlier. All other held ledgers have v23 ids.
    /// </summary>
    public LedgerSet OldScheme { get; init; } = LedgerSet.Empty;

    /// <summary>Per index, the ledgers in which some events were stored without it.</summary>
    public ImmutableDictionary<StreamKinds, LedgerSet> Unindexed { get; init; } =
        ImmutableDictionary<StreamKinds, LedgerSet>.Empty;

    public LedgerClock Clock { get; init; } = LedgerClock.Empty;

    /// <summary>The newest ledger with a stored event. A node on the same chain gives it the same close time.</summary>
    public LedgerTime? Witness { get; init; }

    public long TotalEvents { get; init; }

    /// <summary>Counts that have not gone to the catalogue yet.</summary>
    public Tally RecentCounts { get; init; } = Tally.Empty;

    /// <summary>How many tallies have been handed to the catalogue.</summary>
    public long Folds { get; init; }

    /// <summary>The attachment with tally number <see cref="Folds"/>, until all of it is in the catalogue.</summary>
    public string? Folding { get; init; }

    /// <summary>How many audit repairs have been recorded.</summary>
    public long Repairs { get; init; }

    /// <summary>The attachment with the events of a repair that is recorded but not finished.</summary>
    public string? Repairing { get; init; }

    /// <summary>
    /// Rises when an operator changes something that followers of the archive keep elsewhere, so that they look again.
    /// </summary>
    public long Signals { get; init; }

    /// <summary>The part of <see cref="Held"/> whose contracts and upgrades have been looked at for specs.</summary>
    public Coverage SpecsRead { get; init; } = Coverage.Empty;

    /// <summary>The revision of each shelf of Wasm histories that has been written.</summary>
    public ImmutableDictionary<int, long> SpecShelves { get; init; } = ImmutableDictionary<int, long>.Empty;

    public Pulse Pulse { get; init; } = new();

    /// <summary>
    /// The network's newest ledger, as far as the archive knows it. History that it is still catching up on lies before
    /// this.
    /// </summary>
    public uint NetworkTip => Math.Max(Frontier, Pulse.LatestLedger);

    public double EventsPerLedger => Held.Ledgers.IsEmpty ? 0 : (double)TotalEvents / Held.Ledgers.Length;

    /// <summary>The later revision of each shelf.</summary>
    public static ImmutableDictionary<int, long> LaterShelves(
        ImmutableDictionary<int, long> shelves,
        IEnumerable<KeyValuePair<int, long>> others
    ) => shelves.SetItems(others.Where(other => other.Value > shelves.GetValueOrDefault(other.Key)));

    /// <summary>The other commit, unless it is an older one of the same archive.</summary>
    public Commit OrLater(Commit other) =>
        other.ArchiveId == ArchiveId && (other.Frontier < Frontier || other.Revision < Revision) ? this : other;

    public IdScheme? SchemeOf(uint ledger) =>
        !Held.Ledgers.Contains(ledger) ? null
        : OldScheme.Contains(ledger) ? IdScheme.V22
        : IdScheme.V23;

    /// <summary>The held ledgers that events numbered by this scheme must never be added to.</summary>
    public LedgerSet LedgersClosedTo(IdScheme scheme) =>
        scheme == IdScheme.V23 ? OldScheme : Held.Ledgers.Except(OldScheme);

    public LedgerSet LedgersWithout(StreamKinds index) => Unindexed.GetValueOrDefault(index, LedgerSet.Empty);

    /// <summary>
    /// This commit with its frontier raised to a ledger, or as it is if the frontier is already there.
    /// </summary>
    public Commit AdvancedTo(uint ledger, uint latestLedger, TimeProvider time)
    {
        var now = time.GetUtcNow().ToUnixTimeSeconds();
        return ledger <= Frontier
            ? this
            : this with
            {
                Frontier = ledger,
                Pulse = Pulse with
                {
                    PolledAt = now,
                    AdvancedAt = now,
                    LatestLedger = Math.Max(Pulse.LatestLedger, latestLedger),
                    Halt = null,
                },
            };
    }
}

/// <summary>How ingestion is doing, for the instances that do not ingest. Times are Unix seconds.</summary>
/// <param name="AdvancedAt">When the frontier last rose, or else when the archive was made.</param>
/// <param name="Halt">Why no node fits the archive.</param>
/// <param name="UndecidedSince">Since when missing ledgers have waited for a node that does not answer.</param>
internal sealed record Pulse(
    long? PolledAt = null,
    long AdvancedAt = 0,
    uint LatestLedger = 0,
    string? LastError = null,
    string? Halt = null,
    long RpcErrors = 0,
    long? UndecidedSince = null
);
