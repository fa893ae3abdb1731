using Azure.Storage.Blobs;
using Ingestor.Simulation;

namespace Ingestor.Tests.Support;

/// <summary>An archive's blobs, straight from Azurite: nothing here is counted, or meets a fault.</summary>
internal sealed class StoredBlobs(Azurite azurite, string tablePrefix)
{
    public BlobContainerClient Container { get; } =
        new(azurite.ConnectionString, $"{tablePrefix.ToLowerInvariant()}-sealed");

    /// <summary>The names in order. There are none without a container.</summary>
    public async Task<List<string>> ListAsync() => [.. (await SizesAsync()).Keys];

    /// <summary>Each blob's length, by name.</summary>
    public async Task<SortedDictionary<string, long>> SizesAsync()
    {
        var sizes = new SortedDictionary<string, long>(StringComparer.Ordinal);
        if (await Container.ExistsAsync())
        {
            await foreach (var blob in Container.GetBlobsAsync())
            {
                sizes[blob.Name] = blob.Properties.ContentLength!.Value;
            }
        }

        return sizes;
    }

    public async Task<byte[]> ReadAsync(string name) =>
        (await Container.GetBlobClient(name).DownloadContentAsync()).Value.Content.ToArray();

    /// <summary>Adds or overwrites a blob, and creates the container if need be.</summary>
    public async Task WriteAsync(string name, byte[] data)
    {
        await Container.CreateIfNotExistsAsync();
        await Container.GetBlobClient(name).UploadAsync(BinaryData.FromBytes(data), overwrite: true);
    }

    /// <summary>Inverts one byte. Doing so again repairs it.</summary>
    public async Task DamageAsync(string name, Index at)
    {
        var data = await ReadAsync(name);
        data[at] ^= 0xFF;
        await WriteAsync(name, data);
    }

    /// <summary>Deletes a blob that must exist.</summary>
    public Task DeleteAsync(string name) => Container.DeleteBlobAsync(name);
}
