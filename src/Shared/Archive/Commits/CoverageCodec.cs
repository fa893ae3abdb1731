using System.Collections.Concurrent;
using System.Security.Cryptography;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>The stored form of coverage. Long contract lists go to attachments named after their content.</summary>
internal sealed class CoverageCodec(Attachments attachments)
{
    private const int MaxInlineContracts = 25;

    // An attachment's name is its hash, so these never go stale. They grow only when the watch list changes.
    private readonly ConcurrentDictionary<(Guid Archive, string Name), ContractSet> storedLists = new();

    public static List<uint[]> Encode(LedgerSet ledgers) =>
        [.. ledgers.Ranges.Select(range => new[] { range.From, range.To })];

    public static LedgerSet Decode(List<uint[]> ranges) =>
        LedgerSet.Of(ranges.Select(range => new LedgerRange(range[0], range[1])));

    public static bool HasLongList(CoverageEntry entry) => entry.Contracts is { Count: > MaxInlineContracts };

    public static CoverageDocument EncodeInline(CoverageEntry entry) =>
        new(
            entry.Contracts?.Ids.Select(StrKey.Contract).ToList(),
            ContractList: null,
            entry.Selection.Topics?.Patterns.Select(pattern => pattern.ToString()).ToList(),
            Encode(entry.Ledgers)
        );

    public static CoverageEntry DecodeInline(CoverageDocument document)
    {
        var contracts = document.Contracts is { } ids ? new ContractSet(ids.Select(DecodeContract)) : null;
        var topics = TopicSet.Of(document.Topics?.Select(TopicPattern.Parse) ?? []);
        return new(new(contracts, topics), Decode(document.Ledgers));
    }

    public async Task<List<CoverageDocument>> EncodeAsync(Guid archive, Coverage coverage, CancellationToken cancel)
    {
        var documents = new List<CoverageDocument>();
        foreach (var entry in coverage.Entries)
        {
            if (HasLongList(entry))
            {
                var list = await StoreListAsync(archive, entry.Contracts!, cancel);
                documents.Add(EncodeInline(WithContracts(entry, null)) with { ContractList = list });
            }
            else
            {
                documents.Add(EncodeInline(entry));
            }
        }

        return documents;
    }

    public async Task<Coverage> DecodeAsync(Guid archive, List<CoverageDocument> documents, CancellationToken cancel)
    {
        var entries = new List<CoverageEntry>();
        foreach (var document in documents)
        {
            var entry = DecodeInline(document);
            if (document.ContractList is { } list)
            {
                entry = WithContracts(entry, await LoadListAsync(archive, list, cancel));
            }

            entries.Add(entry);
        }

        return new(entries);
    }

    private static CoverageEntry WithContracts(CoverageEntry entry, ContractSet? contracts) =>
        entry with
        {
            Selection = entry.Selection with { Contracts = contracts },
        };

    private static Hash32 DecodeContract(string id) =>
        StrKey.TryParseContract(id, out var contract)
            ? contract
            : throw new StorageException("the commit row is damaged: it holds a bad contract id");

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

        var data = await attachments.ReadAsync(name, cancel) ?? throw new MissingAttachmentException(name);
        var contracts = new ContractSet(data.Chunk(Hash32.Size).Select(id => new Hash32(id)));
        storedLists[(archive, name)] = contracts;
        return contracts;
    }
}
