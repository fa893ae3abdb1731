using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using Azure;
using Azure.Storage;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;

namespace Ingestor.Archive.Storage;

/// <summary>
/// An archive's blobs. A name is only ever given one content, so a write may be repeated. Every failure is a
/// <see cref="StorageException"/>, among them <see cref="MissingBlobException"/> and
/// <see cref="NoBlobAccessException"/>.
/// </summary>
internal sealed class BlobContainer(string container, Func<BlobServiceClient> connect)
{
    private const string ProbeName = "write-probe";

    private static readonly BlobUploadOptions InOneRequest = new()
    {
        TransferOptions = new StorageTransferOptions { InitialTransferSize = int.MaxValue },
    };

    private readonly Lazy<BlobContainerClient> client = new(
        () => connect().GetBlobContainerClient(container),
        LazyThreadSafetyMode.PublicationOnly
    );
    private readonly StorageCalls calls = new("container", container);

    /// <summary>Creates the container unless it exists. Credentials for that container alone will do.</summary>
    public async Task CreateAsync(CancellationToken cancel)
    {
        try
        {
            await ChangeAsync(
                "create container",
                token => client.Value.CreateIfNotExistsAsync(cancellationToken: token),
                cancel
            );
        }
        catch (NoBlobAccessException)
        {
            await CheckWritableAsync(cancel);
        }
    }

    /// <summary>Writes a whole blob in one request.</summary>
    public Task WriteAsync(string name, ReadOnlyMemory<byte> data, CancellationToken cancel) =>
        ChangeAsync("put blob", token => Blob(name).UploadAsync(StreamOf(data), InOneRequest, token), cancel);

    /// <summary>Uploads one part of a blob, which stays unseen until <see cref="CommitAsync"/>.</summary>
    public Task StageAsync(string name, int part, ReadOnlyMemory<byte> data, CancellationToken cancel) =>
        ChangeAsync(
            "put block",
            token => Blob(name).StageBlockAsync(BlockId(part), StreamOf(data), cancellationToken: token),
            cancel
        );

    /// <summary>Makes the blob of its first <paramref name="parts"/> parts, which count from zero.</summary>
    public Task CommitAsync(string name, int parts, CancellationToken cancel) =>
        ChangeAsync(
            "put block list",
            token => Blob(name).CommitBlockListAsync(Enumerable.Range(0, parts).Select(BlockId), options: null, token),
            cancel
        );

    /// <summary>Exactly these bytes of a blob, with one request unless that fails.</summary>
    public async Task<byte[]> ReadAsync(string name, long offset, int length, CancellationToken cancel)
    {
        if (length == 0)
        {
            return [];
        }

        try
        {
            return await calls.RunAsync("get blob", () => DownloadAsync(name, offset, length, cancel), cancel);
        }
        catch (StorageException failure) when (StorageCalls.RefusalOf(failure) is { Status: 404 })
        {
            throw new MissingBlobException($"blob {container}/{name} is missing", failure);
        }
        catch (StorageException failure) when (StorageCalls.RefusalOf(failure) is { Status: 416 })
        {
            throw TooShort(name, offset + length);
        }
        catch (StorageException failure) when (Explain(failure) is { } explained)
        {
            throw explained;
        }
    }

    /// <summary>Deletes a blob, if it is there.</summary>
    public Task DeleteAsync(string name, CancellationToken cancel) =>
        ChangeAsync(
            "delete blob",
            token => Blob(name).DeleteIfExistsAsync(DeleteSnapshotsOption.IncludeSnapshots, cancellationToken: token),
            cancel
        );

    /// <summary>The names that start with a prefix, in order. There are none without a container.</summary>
    public async IAsyncEnumerable<string> ListAsync(string prefix, [EnumeratorCancellation] CancellationToken cancel)
    {
        var listing = client.Value.GetBlobsAsync(BlobTraits.None, BlobStates.None, prefix, cancel);
        await using var pages = listing.AsPages().GetAsyncEnumerator(cancel);
        while (await TryTurnPageAsync(pages, cancel))
        {
            foreach (var blob in pages.Current.Values)
            {
                yield return blob.Name;
            }
        }
    }

    private static Stream StreamOf(ReadOnlyMemory<byte> data) => BinaryData.FromBytes(data).ToStream();

    // All of a blob's block ids must have the same length.
    private static string BlockId(int part) =>
        Convert.ToBase64String(Encoding.ASCII.GetBytes(part.ToString("D6", CultureInfo.InvariantCulture)));

    private BlockBlobClient Blob(string name) => client.Value.GetBlockBlobClient(name);

    // A part that is never committed shows in no listing, and Azure discards it.
    private async Task CheckWritableAsync(CancellationToken cancel)
    {
        try
        {
            await StageAsync(ProbeName, 0, new byte[1], cancel);
        }
        catch (MissingBlobException missing)
        {
            throw new NoBlobAccessException(
                $"the storage credentials may not create the blob container {container}; create it in the storage account",
                missing
            );
        }
    }

    private async Task<byte[]> DownloadAsync(string name, long offset, int length, CancellationToken cancel)
    {
        var range = new BlobDownloadOptions { Range = new HttpRange(offset, length) };
        using var download = (await Blob(name).DownloadStreamingAsync(range, cancel)).Value;
        if (download.Details.ContentLength < length)
        {
            throw TooShort(name, offset + length);
        }

        // When a body is cut short, the client's stream asks for the rest.
        var data = GC.AllocateUninitializedArray<byte>(length);
        await download.Content.ReadExactlyAsync(data, cancel);
        return data;
    }

    private async Task<bool> TryTurnPageAsync(IAsyncEnumerator<Page<BlobItem>> pages, CancellationToken cancel)
    {
        try
        {
            return await calls.RunAsync("list blobs", () => pages.MoveNextAsync().AsTask(), cancel);
        }
        catch (StorageException failure) when (StorageCalls.RefusalOf(failure) is { Status: 404 })
        {
            return false;
        }
        catch (StorageException failure) when (Explain(failure) is { } explained)
        {
            throw explained;
        }
    }

    private async Task ChangeAsync<T>(
        string operation,
        Func<CancellationToken, Task<T>> change,
        CancellationToken cancel
    )
    {
        try
        {
            await calls.WriteAsync(operation, change, cancel);
        }
        catch (StorageException failure) when (Explain(failure) is { } explained)
        {
            throw explained;
        }
    }

    private MissingBlobException TooShort(string name, long end) =>
        new($"blob {container}/{name} is shorter than {end} bytes");

    private StorageException? Explain(StorageException failure) =>
        StorageCalls.RefusalOf(failure) switch
        {
            { Status: 401 or 403 } refused => new NoBlobAccessException(
                $"access to the blob container {container} was refused ({refused.Status} {refused.ErrorCode}); give the identity the role Storage Blob Data Contributor, or STORAGE_CONNECTION a key or signature that covers blobs",
                failure
            ),
            { Status: 404 } => new MissingBlobException($"the blob container {container} is missing", failure),
            _ => null,
        };
}
