using System.Text.Json;
using Ingestor.Sources.Rpc;

namespace Ingestor.Sources.History.Lakes;

/// <summary>What came of asking a location for a lake's manifest.</summary>
internal abstract record ManifestSearch
{
    public sealed record Found(LakeManifest Manifest) : ManifestSearch;

    /// <summary>It may be a lake from before there were manifests.</summary>
    public sealed record Absent(string Reason) : ManifestSearch;

    public sealed record NoLake(string Reason) : ManifestSearch;

    /// <summary>It may be a lake that answers later.</summary>
    public sealed record Busy(string Reason) : ManifestSearch;
}

/// <summary>What a lake says of itself.</summary>
/// <param name="PrintableName">The passphrase as messages may show it: it is the lake's own text.</param>
internal sealed record LakeManifest(string Passphrase, string PrintableName, LakeLayout Layout)
{
    public const string Key = ".config.json";

    private const int MaxBytes = 64 << 10;

    /// <exception cref="SourceException">The location does not answer at all.</exception>
    public static async Task<ManifestSearch> FindAsync(ILakeFiles files, CancellationToken cancel)
    {
        try
        {
            using var file = await files.ReadAsync(Key, MaxBytes, cancel);
            return file switch
            {
                LakeFile.Whole whole => new ManifestSearch.Found(Parse(whole.Bytes, files)),
                LakeFile.Absent absent => new ManifestSearch.Absent(absent.Reason),
                _ => new ManifestSearch.NoLake($"its {Key} is no manifest: {((LakeFile.Unreadable)file).Reason}"),
            };
        }
        catch (RpcException failure) when (failure is { HttpStatus: not null, RetryAfter: null })
        {
            // A node refuses a GET with any status.
            return failure.IsTransient
                ? new ManifestSearch.Busy(failure.Message)
                : new ManifestSearch.NoLake(failure.Message);
        }
        catch (JsonException)
        {
            return new ManifestSearch.NoLake($"its {Key} is not valid JSON");
        }
        catch (FormatException wrong)
        {
            return new ManifestSearch.NoLake($"its {Key} {wrong.Message}");
        }
    }

    public void RequireNetwork(string passphrase)
    {
        if (Passphrase != passphrase)
        {
            throw new UnusableSourceException($"it is a lake of another network, '{PrintableName}'");
        }
    }

    private static LakeManifest Parse(ReadOnlySpan<byte> bytes, ILakeFiles files)
    {
        var json = JsonElement.Parse(bytes.StartsWith("\uFEFF"u8) ? bytes[3..] : bytes);
        var passphrase = json.Member("networkPassphrase")?.ToString()
            ?? throw new FormatException("has no networkPassphrase");
        if (json.Member("compression")?.ToString() is not (null or "" or "zstd" or "zst"))
        {
            throw new FormatException("names another compression than zstd");
        }

        var layout = new LakeLayout(Count(json, "ledgersPerBatch"), Count(json, "batchesPerPartition"));
        return (long)layout.LedgersPerBatch * layout.BatchesPerPartition <= int.MaxValue
            ? new(passphrase, files.Printable(passphrase), layout)
            : throw new FormatException("has partitions of more ledgers than there can be");
    }

    private static uint Count(JsonElement json, string name) =>
        json.Member(name)?.AsLedger() is { } count and > 0 ? count : throw new FormatException($"has no usable {name}");
}
