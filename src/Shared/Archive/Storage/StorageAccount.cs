using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;

namespace Ingestor.Archive.Storage;

/// <summary>The storage account, and the prefix that sets this archive's tables and blobs apart in it.</summary>
internal sealed class StorageAccount
{
    private readonly StorageOptions options;
    private readonly Lazy<TokenCredential> identity;
    private readonly Lazy<TableServiceClient> tables;

    public StorageAccount(StorageOptions options)
    {
        this.options = options;
        identity = new(() => Identity(options.ClientId));
        tables = new(ConnectToTables);
        Blobs = new BlobContainer($"{options.TablePrefix.ToLowerInvariant()}-sealed", ConnectToBlobs);
    }

    public BlobContainer Blobs { get; }

    public Table Table(string name) => new(options.TablePrefix + name, tables);

    private static TokenCredential Identity(string? clientId) =>
        clientId is null
            ? new DefaultAzureCredential()
            : new ManagedIdentityCredential(ManagedIdentityId.FromUserAssignedClientId(clientId));

    // Few and quick retries, so that a request learns soon that storage is down. Writes add more of their own.
    private static T WithQuickRetries<T>(T client)
        where T : ClientOptions
    {
        client.Retry.MaxRetries = 3;
        client.Retry.Delay = TimeSpan.FromMilliseconds(100);
        client.Retry.MaxDelay = TimeSpan.FromSeconds(2);
        client.Retry.NetworkTimeout = TimeSpan.FromSeconds(35);
        client.Diagnostics.IsDistributedTracingEnabled = false;
        client.Diagnostics.IsLoggingEnabled = false;
        return client;
    }

    private TableServiceClient ConnectToTables()
    {
        var client = WithQuickRetries(new TableClientOptions());
        return options.Endpoint is null
            ? new TableServiceClient(options.ConnectionString, client)
            : new TableServiceClient(options.Endpoint, identity.Value, client);
    }

    private BlobServiceClient ConnectToBlobs()
    {
        if (options.BlobEndpoint is not { } endpoint)
        {
            throw new NoBlobAccessException(
                "the storage connection reaches only tables; give STORAGE_CONNECTION a connection string of an Azure Storage account, with its BlobEndpoint"
            );
        }

        var client = WithQuickRetries(new BlobClientOptions());
        if (options.ConnectionString is null)
        {
            return new BlobServiceClient(endpoint, identity.Value, client);
        }

        try
        {
            return new BlobServiceClient(ConnectionStrings.ForBlobs(options.ConnectionString, endpoint), client);
        }
        catch (Exception wrong) when (wrong is FormatException or ArgumentException)
        {
            throw new NoBlobAccessException(
                "the storage connection has no credentials for blobs; give STORAGE_CONNECTION either AccountName and AccountKey, or a SharedAccessSignature"
            );
        }
    }
}
