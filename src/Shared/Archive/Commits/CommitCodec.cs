using System.Collections.Immutable;
using System.Text.Json;
using Ingestor.Archive.Counts;
using Ingestor.Archive.Storage;
using Ingestor.Archive.Streams;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>Turns a commit into the bytes of its row, and back.</summary>
internal sealed class CommitCodec(Attachments attachments)
{
    private readonly CoverageCodec coverages = new(attachments);

    public async Task<byte[]> EncodeAsync(Commit commit, CancellationToken cancel)
    {
        Task<List<CoverageDocument>> EncodeAsync(Coverage coverage) =>
            coverages.EncodeAsync(commit.ArchiveId, coverage, cancel);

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
            HeartbeatDocument.Of(commit.Heartbeat)
        );
        return Packing.Pack(JsonSerializer.SerializeToUtf8Bytes(document, StoredJson.Default.CommitDocument));
    }

    public async Task<Commit> DecodeAsync(byte[] data, CancellationToken cancel)
    {
        var document = Parse(data);

        Task<Coverage> DecodeAsync(List<CoverageDocument> entries) =>
            coverages.DecodeAsync(document.ArchiveId, entries, cancel);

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
                OldScheme = CoverageCodec.Decode(document.OldScheme),
                Unindexed = document.Unindexed.ToImmutableDictionary(
                    index => Enum.Parse<StreamKinds>(index.Key),
                    index => CoverageCodec.Decode(index.Value)
                ),
            },
            Counts = new()
            {
                TotalEvents = document.TotalEvents,
                Recent = new CountsByContract(document.RecentCounts),
                Batches = document.CountBatches,
                UnmergedBatch = document.UnmergedBatch,
            },
            Repairs = new(document.Repairs, document.UnfinishedRepair),
            Specs = new()
            {
                Searched = await DecodeAsync(document.SearchedForSpecs ?? []),
                BucketRevisions = (document.SpecBuckets ?? []).ToImmutableDictionary(),
            },
            Replays = document.Replays,
            Heartbeat = document.Heartbeat.ToHeartbeat(),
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
