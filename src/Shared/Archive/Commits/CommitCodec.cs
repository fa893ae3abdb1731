using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Security.Cryptography;
using System.Text.Json;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Rows;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// Turns a commit into bytes and back. Long contract lists go to attachments named after their content.
/// </summary>
internal sealed class CommitCodec(Attachments attachments)
{
    private const int MaxInlineContracts = 25;

    // An attachment's name is its hash, so these never go stale. They grow only when the watch list changes.
    private readonly ConcurrentDictionary<(Guid Archive, string Name), ContractSet> storedLists = new();

    public async Task<byte[]> EncodeAsync(Commit commit, CancellationToken cancel)
    {
        var document = new CommitDocument(
            commit.ArchiveId,
            commit.Network,
            commit.ProtocolVersion,
            commit.Frontier,
            commit.Revision,
            await EncodeAsync(commit.ArchiveId, commit.Held, cancel),
            await EncodeAsync(commit.ArchiveId, commit.Wanted, cancel),
            await EncodeAsync(commit.ArchiveId, commit.Requested, cancel),
            await EncodeAsync(commit.ArchiveId, commit.Unavailable, cancel),
            Encode(commit.OldScheme),
            commit
                .Unindexed.Where(index => !index.Value.IsEmpty)
                .ToDictionary(index => index.Key.ToString(), index => Encode(index.Value)),
            [.. commit.Clock.Anchors.Select(Encode)],
            commit.Witness is { } witness ? Encode(witness) : null,
            commit.TotalEvents,
            commit.RecentCounts.Contracts,
            commit.Folds,
            commit.Folding,
            commit.Repairs,
            commit.Repairing,
            commit.Signals,
            await EncodeAsync(commit.ArchiveId, commit.SpecsRead, cancel),
            commit.SpecShelves.ToDictionary(),
            commit.Pulse
        );
        return Packing.Pack(JsonSerializer.SerializeToUtf8Bytes(document, StoredJson.Default.CommitDocument));
    }

    public async Task<Commit> DecodeAsync(byte[] data, CancellationToken cancel)
    {
        var document = JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.CommitDocument)!;
        return new Commit
        {
            ArchiveId = document.ArchiveId,
            Network = document.Network,
            ProtocolVersion = document.ProtocolVersion,
            Frontier = document.Frontier,
            Revision = document.Revision,
            Held = await DecodeAsync(document.ArchiveId, document.Held, cancel),
            Wanted = await DecodeAsync(document.ArchiveId, document.Wanted, cancel),
            Requested = await DecodeAsync(document.ArchiveId, document.Requested, cancel),
            Unavailable = await DecodeAsync(document.ArchiveId, document.Unavailable, cancel),
            OldScheme = Decode(document.OldScheme),
            Unindexed = document.Unindexed.ToImmutableDictionary(
                index => Enum.Parse<StreamKinds>(index.Key),
                index => Decode(index.Value)
            ),
            Clock = new(document.Clock.ConvertAll(Decode)),
            Witness = document.Witness is null ? null : Decode(document.Witness),
            TotalEvents = document.TotalEvents,
            RecentCounts = new Tally(document.RecentCounts),
            Folds = document.Folds,
            Folding = document.Folding,
            Repairs = document.Repairs,
            Repairing = document.Repairing,
            Signals = document.Signals,
            SpecsRead = await DecodeAsync(document.ArchiveId, document.SpecsRead ?? [], cancel),
            SpecShelves = (document.SpecShelves ?? []).ToImmutableDictionary(),
            Pulse = document.Pulse,
        };
    }

    private static List<uint[]> Encode(LedgerSet ledgers) =>
        [.. ledgers.Ranges.Select(range => new[] { range.From, range.To })];

    private static LedgerSet Decode(List<uint[]> ranges) =>
        LedgerSet.Of(ranges.Select(range => new LedgerRange(range[0], range[1])));

    private static long[] Encode(LedgerTime time) => [time.Ledger, time.ClosedAt];

    private static LedgerTime Decode(long[] time) => new((uint)time[0], time[1]);

    private static Hash32 DecodeContract(string id) =>
        StrKey.TryParseContract(id, out var contract)
            ? contract
            : throw new StorageException("the commit row is damaged: it holds a bad contract id");

    private async Task<List<CoverageDocument>> EncodeAsync(Guid archive, Coverage coverage, CancellationToken cancel)
    {
        var entries = new List<CoverageDocument>();
        foreach (var ((contracts, topics), ledgers) in coverage.Entries)
        {
            var list = contracts?.Count > MaxInlineContracts ? await StoreListAsync(archive, contracts, cancel) : null;
            entries.Add(
                new(
                    list is null ? contracts?.Ids.Select(StrKey.Contract).ToList() : null,
                    list,
                    topics?.Patterns.Select(pattern => pattern.ToString()).ToList(),
                    Encode(ledgers)
                )
            );
        }

        return entries;
    }

    private async Task<Coverage> DecodeAsync(Guid archive, List<CoverageDocument> documents, CancellationToken cancel)
    {
        var entries = new List<CoverageEntry>();
        foreach (var entry in documents)
        {
            var contracts =
                entry.ContractList is { } list ? await LoadListAsync(archive, list, cancel)
                : entry.Contracts is null ? null
                : new ContractSet(entry.Contracts.Select(DecodeContract));
            entries.Add(
                new(new(contracts, TopicSet.Of(entry.Topics?.Select(TopicPattern.Parse) ?? [])), Decode(entry.Ledgers))
            );
        }

        return new(entries);
    }

    private async Task<string> StoreListAsync(Guid archive, ContractSet contracts, CancellationToken cancel)
    {
        var data = contracts.Ids.SelectMany(id => id.ToArray()).ToArray();
        var name = "contracts-" + Convert.ToHexStringLower(SHA256.HashData(data));
        if (!storedLists.ContainsKey((archive, name)))
        {
            await attachments.WriteAsync(name, data, cancel);
            storedLists[(archive, name)] = contracts;
        }

        return name;
    }

    private async Task<ContractSet> LoadListAsync(Guid archive, string name, CancellationToken cancel)
    {
        if (storedLists.TryGetValue((archive, name), out var known))
        {
            return known;
        }

        var data = await attachments.ReadAsync(name, cancel)
            ?? throw new StorageException($"the archive is damaged: its attachment {name} is missing");
        return storedLists[(archive, name)] = new ContractSet(data.Chunk(Hash32.Size).Select(id => new Hash32(id)));
    }
}
