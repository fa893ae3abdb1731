using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;

namespace Ingestor.Archive.Storage;

/// <summary>The storage account, and the prefix that sets this archive's tables, blobs and queue apart in it.</summary>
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
        HistoryQueue = new WorkQueue($"{options.TablePrefix.ToLowerInvariant()}-history", ConnectToQueues);
    }

    public BlobContainer Blobs { get; }

    /// <summary>Tells workers which units of a backfill to read.</summary>
    public WorkQueue HistoryQueue { get; }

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
        var client = WithQuickRetries(new BlobClientOptions());
        return Connect(
            StorageService.Blob,
            options.BlobEndpoint,
            endpoint => new BlobServiceClient(endpoint, identity.Value, client),
            connection => new BlobServiceClient(connection, client)
        );
    }

    private QueueServiceClient ConnectToQueues()
    {
        var client = WithQuickRetries(new QueueClientOptions());
        return Connect(
            StorageService.Queue,
            options.QueueEndpoint,
            endpoint => new QueueServiceClient(endpoint, identity.Value, client),
            connection => new QueueServiceClient(connection, client)
        );
    }

    private T Connect<T>(StorageService service, Uri? endpoint, Func<Uri, T> withIdentity, Func<string, T> withString)
    {
        if (endpoint is null)
        {
            throw service.NoAccess(
                $"the storage connection reaches no {service.Label}s; give STORAGE_CONNECTION a connection string of an Azure Storage account, with its {service.EndpointKey}"
            );
        }

        if (options.ConnectionString is null)
        {
            return withIdentity(endpoint);
        }

        try
        {
            return withString(ConnectionStrings.For(service, options.ConnectionString, endpoint));
        }
        catch (Exception wrong) when (wrong is FormatException or ArgumentException)
        {
            throw service.NoAccess(
                $"the storage connection has no credentials for {service.Label}s; give STORAGE_CONNECTION either AccountName and AccountKey, or a SharedAccessSignature"
            );
        }
    }
}
