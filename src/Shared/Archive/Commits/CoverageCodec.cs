using System.Collections.Concurrent;
using System.Security.Cryptography;
using Ingestor.Archive.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// The stored form of coverage. Long contract lists become places in the stored watch lists, and what is left of them
/// goes to attachments named after their content.
/// </summary>
internal sealed class CoverageCodec(Attachments attachments)
{
    private const int MaxRememberedLists = 100;

    private readonly ContractSetCodec sets = new();

    // An attachment's name is its hash, so these never go stale.
    private readonly ConcurrentDictionary<(Guid Archive, string Name), ContractSet> storedLists = new();

    public static List<uint[]> Encode(LedgerSet ledgers) =>
        [.. ledgers.Ranges.Select(range => new[] { range.From, range.To })];

    public static LedgerSet Decode(List<uint[]> ranges) =>
        LedgerSet.Of(ranges.Select(range => new LedgerRange(range[0], range[1])));

    public static bool HasLongList(CoverageEntry entry) => entry.Contracts is { Count: > ContractSetCodec.MaxInline };

    /// <summary>Without any attachment of contracts.</summary>
    public CoverageDocument EncodeInline(Commit commit, CoverageEntry entry)
    {
        var listed = entry.Contracts is { } contracts ? sets.Encode(commit, contracts) : null;
        return new(
            listed?.Others.Ids.Select(StrKey.Contract).ToList(),
            ContractList: null,
            entry.Selection.Topics?.Patterns.Select(pattern => pattern.ToString()).ToList(),
            Encode(entry.Ledgers),
            listed?.Places
        );
    }

    /// <param name="commit">It needs only its id and its watch lists.</param>
    public CoverageEntry DecodeInline(Commit commit, CoverageDocument document) =>
        EntryOf(
            commit,
            document,
            document.Contracts is { } ids ? new(ids.Select(ContractSetCodec.DecodeContract)) : null
        );

    public async Task<List<CoverageDocument>> EncodeAsync(Commit commit, Coverage coverage, CancellationToken cancel)
    {
        var documents = new List<CoverageDocument>();
        foreach (var entry in coverage.Entries)
        {
            if (
                !HasLongList(entry)
                || sets.Encode(commit, entry.Contracts!) is not { Others.Count: > ContractSetCodec.MaxInline } listed
            )
            {
                documents.Add(EncodeInline(commit, entry));
                continue;
            }

            var name = await StoreListAsync(commit.ArchiveId, listed.Others, cancel);
            var forAll = EncodeInline(commit, entry with { Selection = entry.Selection with { Contracts = null } });
            documents.Add(forAll with { ContractList = name, Listed = listed.Places });
        }

        return documents;
    }

    /// <inheritdoc cref="DecodeInline"/>
    public async Task<Coverage> DecodeAsync(Commit commit, List<CoverageDocument> documents, CancellationToken cancel)
    {
        var entries = new List<CoverageEntry>();
        foreach (var document in documents)
        {
            entries.Add(
                document.ContractList is { } name
                    ? EntryOf(commit, document, await LoadListAsync(commit.ArchiveId, name, cancel))
                    : DecodeInline(commit, document)
            );
        }

        return new(entries);
    }

    private CoverageEntry EntryOf(Commit commit, CoverageDocument document, ContractSet? written)
    {
        var contracts = written is null ? null : sets.Decode(commit, new(document.Listed, written));
        var topics = TopicSet.Of(document.Topics?.Select(TopicPattern.Parse) ?? []);
        return new(new(contracts, topics), Decode(document.Ledgers));
    }

    /// <summary>The copy of an archive that grows gets a new list with each of that one's children.</summary>
    private void Remember(Guid archive, string name, ContractSet contracts)
    {
        if (storedLists.Count >= MaxRememberedLists)
        {
            storedLists.Clear();
        }

        storedLists[(archive, name)] = contracts;
    }

    private async Task<string> StoreListAsync(Guid archive, ContractSet contracts, CancellationToken cancel)
    {
        var data = contracts.Ids.SelectMany(id => id.ToArray()).ToArray();
        var name = "contracts-" + Convert.ToHexStringLower(SHA256.HashData(data));
        if (!storedLists.ContainsKey((archive, name)))
        {
            await attachments.WriteAsync(name, data, cancel);
            Remember(archive, name, contracts);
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
        Remember(archive, name, contracts);
        return contracts;
    }
}
