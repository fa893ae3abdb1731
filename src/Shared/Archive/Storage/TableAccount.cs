using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;

namespace Ingestor.Archive.Storage;

/// <summary>The storage account, and the prefix that sets this archive's tables apart in it.</summary>
internal sealed class TableAccount(StorageOptions options)
{
    private readonly Lazy<TableServiceClient> service = new(() => Connect(options));

    public static bool IsConnectionString(string text)
    {
        try
        {
            _ = new TableServiceClient(text);
            return true;
        }
        catch (Exception wrong) when (wrong is FormatException or InvalidOperationException or ArgumentException)
        {
            return false;
        }
    }

    public Table Table(string name) => new(options.TablePrefix + name, service);

    private static TableServiceClient Connect(StorageOptions options)
    {
        // Few and quick retries, so that a request learns soon that storage is down. Writes add more of their own.
        var client = new TableClientOptions();
        client.Retry.MaxRetries = 3;
        client.Retry.Delay = TimeSpan.FromMilliseconds(100);
        client.Retry.MaxDelay = TimeSpan.FromSeconds(2);
        client.Retry.NetworkTimeout = TimeSpan.FromSeconds(35);
        client.Diagnostics.IsDistributedTracingEnabled = false;
        client.Diagnostics.IsLoggingEnabled = false;
        return options.Endpoint is null
            ? new TableServiceClient(options.ConnectionString, client)
            : new TableServiceClient(options.Endpoint, Credential(options.ClientId), client);
    }

    private static TokenCredential Credential(string? clientId) =>
        clientId is null
            ? new DefaultAzureCredential()
            : new ManagedIdentityCredential(ManagedIdentityId.FromUserAssignedClientId(clientId));
}
