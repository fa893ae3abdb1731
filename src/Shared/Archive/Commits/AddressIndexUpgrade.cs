using Ingestor.Archive.Streams;

namespace Ingestor.Archive.Commits;

/// <summary>
/// Version 1.0 could not read muxed contract addresses, and left them and the addresses beside them out of the address
/// index. What it wrote therefore counts as unindexed: lookups scan it, and ticks index it again.
/// </summary>
internal static class AddressIndexUpgrade
{
    /// <summary>Stored in the commit. Version 1.0 drops it when it writes, so a rollback is noticed too.</summary>
    public const int Version = 2;

    // They came with protocol 30. The protocol is stored only at the end of a tick, so it can be one behind.
    private const int FirstProtocolAtRisk = 29;

    // Reading this many again takes a few ticks, so a smaller archive need not rely on what its nodes said.
    private const long FewEvents = 250_000;

    public static Commit Apply(Commit commit)
    {
        if (commit.Chain.ProtocolVersion < FirstProtocolAtRisk && commit.Counts.TotalEvents > FewEvents)
        {
            return commit;
        }

        return commit with
        {
            Coverage = commit.Coverage.MarkedUnindexed([StreamKinds.Address], commit.Coverage.Held.Ledgers),
        };
    }
}
