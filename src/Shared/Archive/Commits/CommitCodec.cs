using System.Collections.Immutable;
using System.Text.Json;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Archive.Watching;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>The bytes of a row, and the commit as they say it.</summary>
internal sealed record EncodedCommit(Commit Commit, byte[] Data);

/// <summary>Turns a commit into the bytes of its row, and back.</summary>
internal sealed class CommitCodec(Attachments attachments, CoverageCodec coverages)
{
    // As base64 on the wire, with its other columns, a row of this size stays under 32 KB.
    private const int MaxRowBytes = 20_000;

    // Each costs an instance a request at its start.
    private const int MaxLongLists = 32;

    private readonly SpilledCoverage spilled = new(attachments, coverages);
    private readonly WatchCodec watch = new(attachments);

    /// <summary>Every request reads the row, so coverage that would make it large goes to attachments first.</summary>
    public async Task<EncodedCommit> EncodeAsync(Commit commit, CancellationToken cancel)
    {
        commit = commit with { Watch = await watch.StoreListsAsync(commit.Watch, cancel) };
        var longLists = CoverageMember
            .Of(commit)
            .Sum(member => member.Get(commit).Entries.Count(CoverageCodec.HasLongList));
        if (commit.Spilled.IsEmpty && longLists <= MaxLongLists)
        {
            var whole = await EncodeRowAsync(commit, cancel);
            if (whole.Length <= MaxRowBytes)
            {
                return new(commit, whole);
            }
        }

        commit = commit with { Spilled = await spilled.StoreAsync(commit, cancel) };
        var rest = CoverageMember
            .Of(commit)
            .Where(member => commit.Spilled.ContainsKey(member.Name))
            .Aggregate(commit, (left, member) => member.Set(left, Coverage.Empty));
        return new(commit, await EncodeRowAsync(rest, cancel));
    }

    public async Task<Commit> DecodeAsync(byte[] data, CancellationToken cancel)
    {
        var document = Parse(data);
        var commit = await spilled.LoadAsync(await DecodeRowAsync(document, cancel), cancel);
        return document.AddressIndex is null ? AddressIndexUpgrade.Apply(commit) : commit;
    }

    /// <inheritdoc cref="SpilledCoverage.DeleteUnnamedAsync"/>
    public async Task DeleteUnnamedAsync(Commit other, Commit stored, CancellationToken cancel)
    {
        await spilled.DeleteUnnamedAsync(other, stored, cancel);
        await watch.DeleteUnnamedAsync(other.Watch, stored.Watch, cancel);
    }

    private async Task<byte[]> EncodeRowAsync(Commit commit, CancellationToken cancel)
    {
        Task<List<CoverageDocument>> EncodeAsync(Coverage coverage) => coverages.EncodeAsync(commit, coverage, cancel);

        var unindexed = commit
            .Coverage.Unindexed.Where(index => !index.Value.IsEmpty)
            .ToDictionary(index => index.Key.ToString(), index => CoverageCodec.Encode(index.Value));
        var document = new CommitDocument(
            commit.ArchiveId,
            commit.Chain.Network,
            commit.Chain.ProtocolVersion,
            commit.Frontier,
            commit.Revision,
            await EncodeAsync(commit.Coverage.Held),
            await EncodeAsync(commit.Coverage.Wanted),
            await EncodeAsync(commit.Coverage.Requested),
            await EncodeAsync(commit.Coverage.Unavailable),
            CoverageCodec.Encode(commit.Coverage.OldScheme),
            unindexed,
            [.. commit.Chain.CloseTimes.Known.Select(Encode)],
            commit.Chain.LastEventLedger is { } lastEvent ? Encode(lastEvent) : null,
            commit.Counts.TotalEvents,
            commit.Counts.Recent.Contracts,
            commit.Counts.Batches,
            commit.Counts.UnmergedBatch,
            commit.Repairs.Count,
            commit.Repairs.Unfinished,
            commit.Replays,
            await EncodeAsync(commit.Specs.Searched),
            commit.Specs.BucketRevisions.ToDictionary(),
            commit.Specs.HasNoSource ? true : null,
            commit.Tokens.BucketRevisions.IsEmpty ? null : commit.Tokens.BucketRevisions,
            commit.Tokens.SearchedBatches == 0 ? null : commit.Tokens.SearchedBatches,
            HeartbeatDocument.Of(commit.Heartbeat),
            AddressIndexUpgrade.Version,
            commit.Spilled.IsEmpty ? null : commit.Spilled.ToDictionary(),
            SealDocument.Of(commit.Sealing),
            commit.Counts.Parked,
            commit.Sealing.IsStarted ? commit.Counts.Parkings : null,
            commit.Coverage.LeftToHistory.IsEmpty ? null : CoverageCodec.Encode(commit.Coverage.LeftToHistory),
            await WatchCodec.EncodeAsync(commit.Watch, EncodeAsync)
        );
        return Packing.Pack(JsonSerializer.SerializeToUtf8Bytes(document, StoredJson.Default.CommitDocument));
    }

    private async Task<Commit> DecodeRowAsync(CommitDocument document, CancellationToken cancel)
    {
        var lists = await watch.LoadListsAsync(document.Watch, cancel);
        var listed = new Commit { ArchiveId = document.ArchiveId, Watch = lists };
        Task<Coverage> DecodeAsync(List<CoverageDocument> entries) => coverages.DecodeAsync(listed, entries, cancel);

        return new Commit
        {
            ArchiveId = document.ArchiveId,
            Frontier = document.Frontier,
            Revision = document.Revision,
            Chain = new()
            {
                Network = document.Network,
                ProtocolVersion = document.ProtocolVersion,
                CloseTimes = new(document.CloseTimes.ConvertAll(Decode)),
                LastEventLedger = document.LastEventLedger is { } lastEvent ? Decode(lastEvent) : null,
            },
            Coverage = new()
            {
                Held = await DecodeAsync(document.Held),
                Wanted = await DecodeAsync(document.Wanted),
                Requested = await DecodeAsync(document.Requested),
                Unavailable = await DecodeAsync(document.Unavailable),
                LeftToHistory = CoverageCodec.Decode(document.LeftToHistory ?? []),
                OldScheme = CoverageCodec.Decode(document.OldScheme),
                Unindexed = document.Unindexed.ToImmutableDictionary(
                    index => Enum.Parse<StreamKinds>(index.Key),
                    index => CoverageCodec.Decode(index.Value)
                ),
            },
            Watch = await WatchCodec.DecodeAsync(document.Watch, lists, DecodeAsync),
            Counts = new()
            {
                TotalEvents = document.TotalEvents,
                Recent = new CountsByContract(document.RecentCounts),
                Parked = document.ParkedCounts,
                Parkings = document.Parkings ?? 0,
                Batches = document.CountBatches,
                UnmergedBatch = document.UnmergedBatch,
            },
            Repairs = new(document.Repairs, document.UnfinishedRepair),
            Sealing = document.Sealing?.ToState() ?? new(),
            Specs = new()
            {
                Searched = await DecodeAsync(document.SearchedForSpecs ?? []),
                BucketRevisions = (document.SpecBuckets ?? []).ToImmutableDictionary(),
                HasNoSource = document.NoSpecSource ?? false,
            },
            Tokens = new()
            {
                BucketRevisions = document.TokenBuckets ?? Commit.None.Tokens.BucketRevisions,
                SearchedBatches = document.TokenBatches ?? 0,
            },
            Replays = document.Replays,
            Heartbeat = document.Heartbeat.ToHeartbeat(),
            Spilled = (document.Spilled ?? []).ToImmutableDictionary(),
        };
    }

    private static CommitDocument Parse(byte[] data)
    {
        try
        {
            return JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.CommitDocument)!;
        }
        catch (JsonException damage)
        {
            throw new StorageException("the commit row is damaged: it is not valid JSON", damage);
        }
    }

    private static long[] Encode(LedgerTime time) => [time.Ledger, time.ClosedAt];

    private static LedgerTime Decode(long[] time) => new((uint)time[0], time[1]);
}
