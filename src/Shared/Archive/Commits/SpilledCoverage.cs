using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Text.Json;
using Ingestor.Archive.Storage;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Archive.Commits;

/// <summary>
/// A commit names an attachment that is not there. Unless the row has changed since, the archive is damaged.
/// </summary>
internal sealed class MissingAttachmentException(string name)
    : StorageException($"the archive is damaged: its attachment {name} is missing");

/// <summary>
/// Coverage that has outgrown the commit row, with an attachment for each large member. A range that ends at the
/// frontier is stored as doing so, and following the tip therefore rewrites no attachment.
/// </summary>
internal sealed class SpilledCoverage(Attachments attachments, CoverageCodec codec)
{
    private const int MaxInlineBytes = 1000;

    // How the format writes "to the frontier": no range ends at ledger 0.
    private const uint AtFrontier = 0;

    // By member, the attachment that was used last.
    private readonly ConcurrentDictionary<string, Stored> lastUsed = new();

    /// <summary>Writes the large members that have changed, and returns the attachment of each large member.</summary>
    /// <param name="commit">The one to be stored. It still names the attachments of the one that it replaces.</param>
    public async Task<ImmutableDictionary<string, string>> StoreAsync(Commit commit, CancellationToken cancel)
    {
        var names = ImmutableDictionary.CreateBuilder<string, string>();
        foreach (var member in CoverageMember.Of(commit))
        {
            var coverage = member.Get(commit);
            var stored = Unchanged(member, commit, coverage) ?? await WriteIfLargeAsync(commit, coverage, cancel);
            if (stored is not null)
            {
                lastUsed[member.Name] = stored;
                names[member.Name] = stored.Attachment;
            }
        }

        return names.ToImmutable();
    }

    /// <summary>Fills in the members that a commit's row only names.</summary>
    public async Task<Commit> LoadAsync(Commit commit, CancellationToken cancel)
    {
        foreach (var member in CoverageMember.Of(commit).Where(member => commit.Spilled.ContainsKey(member.Name)))
        {
            var name = commit.Spilled[member.Name];
            if (!lastUsed.TryGetValue(member.Name, out var stored) || stored.Attachment != name)
            {
                stored = await ReadAsync(commit, name, cancel);
                lastUsed[member.Name] = stored;
            }

            commit = member.Set(commit, stored.At(commit.Frontier));
        }

        return commit;
    }

    /// <summary>Deletes the attachments of a commit that the stored one does not name.</summary>
    public async Task DeleteUnnamedAsync(Commit other, Commit stored, CancellationToken cancel)
    {
        foreach (var name in other.Spilled.Values.Except(stored.Spilled.Values))
        {
            await attachments.DeleteAsync(name, cancel);
        }
    }

    private Stored Decode(Commit commit, string attachment, List<CoverageDocument> documents) =>
        new(
            attachment,
            documents.ConvertAll(document =>
            {
                // The range to the frontier reads as an empty one, and so drops out of the fixed ledgers.
                var open = document.Ledgers.Find(range => range[1] == AtFrontier);
                return new StoredEntry(codec.DecodeInline(commit, document), open?[0]);
            })
        );

    private Stored? Unchanged(CoverageMember member, Commit commit, Coverage coverage)
    {
        var stored = lastUsed.GetValueOrDefault(member.Name);
        var isStillNamed = stored is not null && stored.Attachment == commit.Spilled.GetValueOrDefault(member.Name);
        return isStillNamed && stored!.At(commit.Frontier).SameAs(coverage) ? stored : null;
    }

    private async Task<Stored?> WriteIfLargeAsync(Commit commit, Coverage coverage, CancellationToken cancel)
    {
        var documents = coverage.Entries.Select(entry => codec.EncodeInline(commit, entry)).ToList();
        foreach (
            var range in documents.SelectMany(document => document.Ledgers).Where(range => range[1] == commit.Frontier)
        )
        {
            range[1] = AtFrontier;
        }

        var json = JsonSerializer.SerializeToUtf8Bytes(documents, StoredJson.Default.Coverage);
        if (json.Length <= MaxInlineBytes)
        {
            return null;
        }

        // A name is never used twice, so an attachment that a commit has dropped can be deleted safely.
        var name = Attachments.NewName("coverage");
        await attachments.WriteAsync(name, Packing.Pack(json), cancel);
        return Decode(commit, name, documents);
    }

    private async Task<Stored> ReadAsync(Commit commit, string name, CancellationToken cancel)
    {
        var data = await attachments.ReadAsync(name, cancel) ?? throw new MissingAttachmentException(name);
        return Decode(
            commit,
            name,
            JsonSerializer.Deserialize(Packing.Unpack(data).Span, StoredJson.Default.Coverage)!
        );
    }

    /// <param name="OpenFrom">Where its range to the frontier starts, if it has one.</param>
    private sealed record StoredEntry(CoverageEntry Fixed, uint? OpenFrom)
    {
        public CoverageEntry At(uint frontier) =>
            OpenFrom is { } from
                ? Fixed with
                {
                    Ledgers = Fixed.Ledgers.Union(new LedgerRange(from, frontier)),
                }
                : Fixed;
    }

    private sealed record Stored(string Attachment, List<StoredEntry> Entries)
    {
        public Coverage At(uint frontier) => new(Entries.ConvertAll(entry => entry.At(frontier)));
    }
}
