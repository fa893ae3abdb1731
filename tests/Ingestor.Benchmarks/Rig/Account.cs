using Azure.Data.Tables;
using Azure.Storage.Blobs;

namespace Ingestor.Benchmarks.Rig;

/// <summary>What is in a storage account, asked of Azurite itself and not of the app.</summary>
internal sealed class Account(Azurite azurite)
{
    /// <summary>The rows of events and of their indexes.</summary>
    public async Task<int> CountRowsAsync()
    {
        var service = new TableServiceClient(azurite.ConnectionString);
        var rows = 0;
        await foreach (var table in service.QueryAsync().Where(table => !IsState(table.Name)))
        {
            rows += await service.GetTableClient(table.Name).QueryAsync<TableEntity>(select: ["RowKey"]).CountAsync();
        }

        return rows;
    }

    /// <summary>Each blob's size by its name.</summary>
    public async Task<Dictionary<string, long>> ListBlobsAsync()
    {
        var service = new BlobServiceClient(azurite.ConnectionString);
        var sizes = new Dictionary<string, long>();
        await foreach (var container in service.GetBlobContainersAsync())
        {
            await foreach (var blob in service.GetBlobContainerClient(container.Name).GetBlobsAsync())
            {
                sizes.Add($"{container.Name}/{blob.Name}", blob.Properties.ContentLength!.Value);
            }
        }

        return sizes;
    }

    public static bool IsState(string table) => table.EndsWith("State", StringComparison.Ordinal);

    /// <summary>Whether a blob holds blocks of events, and not an index.</summary>
    public static bool IsData(string blob) => blob.EndsWith(".events", StringComparison.Ordinal);
}
