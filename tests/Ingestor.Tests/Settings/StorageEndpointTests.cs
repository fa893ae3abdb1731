using Ingestor.Archive.Storage;
using Ingestor.Settings;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Settings;

/// <summary>These only read settings: nothing is sent to the hosts that they name.</summary>
public class StorageEndpointTests
{
    private const string Key = "AccountName=own;AccountKey=a2V5";
    private const string Tables = "https://own.table.core.windows.net";
    private const string Blobs = "https://own.blob.core.windows.net/";
    private const string Queues = "https://own.queue.core.windows.net/";
    private const string Elsewhere = "https://storage.example.com/";

    [Theory]
    [InlineData("usedevelopmentstorage=true;", "http://127.0.0.1:10000/devstoreaccount1")]
    [InlineData($"DefaultEndpointsProtocol=https;{Key}", Blobs)]
    [InlineData(
        $"DefaultEndpointsProtocol=https;{Key};EndpointSuffix=core.chinacloudapi.cn",
        "https://own.blob.core.chinacloudapi.cn/"
    )]
    [InlineData($"{Key};TableEndpoint={Tables}", Blobs)]
    [InlineData($"{Key};TableEndpoint={Tables};BlobEndpoint={Elsewhere}", Elsewhere)]
    [InlineData($"{Key};TableEndpoint={Tables};BlobEndpoint=nonsense", null)]
    [InlineData($"{Key};TableEndpoint=http://127.0.0.1:1/own", null)]
    [InlineData($"{Key};TableEndpoint=https://tables.example.com", null)]
    [InlineData($"{Key};TableEndpoint=https://own.table.cosmos.azure.com:443/", null)]
    [InlineData(Tables, Blobs)]
    [InlineData($"{Tables}/?sv=2024-11-04&sig=abc", Blobs)]
    [InlineData("http://127.0.0.1:1/own?sv=2024-11-04&sig=abc", null)]
    [InlineData("https://own.table.cosmos.azure.com", null)]
    public void Blobs_are_in_the_account_of_the_tables_or_nowhere(string connection, string? expected)
    {
        var storage = Read(
            ("STORAGE_CONNECTION", connection),
            ("AzureWebJobsStorage__blobServiceUri", "https://host.blob.core.windows.net")
        );

        Assert.Equal(expected, storage.BlobEndpoint?.AbsoluteUri);
    }

    [Fact]
    public void The_hosts_blob_endpoint_goes_with_the_hosts_tables()
    {
        var tables = ("AzureWebJobsStorage__tableServiceUri", Tables);

        Assert.Equal(new Uri(Elsewhere), Read(tables, ("AzureWebJobsStorage__blobServiceUri", Elsewhere)).BlobEndpoint);
        Assert.Equal(new Uri(Blobs), Read(tables).BlobEndpoint);
        Assert.Equal(new Uri(Blobs), Read(("AzureWebJobsStorage__accountName", "own")).BlobEndpoint);
    }

    [Theory]
    [InlineData("UseDevelopmentStorage=true", "http://127.0.0.1:10001/devstoreaccount1")]
    [InlineData($"DefaultEndpointsProtocol=https;{Key}", Queues)]
    [InlineData(Tables, Queues)]
    [InlineData($"{Key};TableEndpoint={Tables};QueueEndpoint={Elsewhere}", Elsewhere)]
    [InlineData($"{Key};TableEndpoint=http://127.0.0.1:1/own;BlobEndpoint=http://127.0.0.1:2/own", null)]
    [InlineData("https://own.table.cosmos.azure.com", null)]
    public void Queues_are_in_the_account_of_the_tables_or_nowhere(string connection, string? expected)
    {
        var storage = Read(
            ("STORAGE_CONNECTION", connection),
            ("AzureWebJobsStorage__queueServiceUri", "https://host.queue.core.windows.net")
        );

        Assert.Equal(expected, storage.QueueEndpoint?.AbsoluteUri);
    }

    [Fact]
    public void The_hosts_queue_endpoint_goes_with_the_hosts_tables()
    {
        var tables = ("AzureWebJobsStorage__tableServiceUri", Tables);

        Assert.Equal(
            new Uri(Elsewhere),
            Read(tables, ("AzureWebJobsStorage__queueServiceUri", Elsewhere)).QueueEndpoint
        );
        Assert.Equal(new Uri(Queues), Read(tables).QueueEndpoint);
    }

    private static StorageOptions Read(params (string Name, string? Value)[] settings)
    {
        var reader = TestApp.ReaderOf(settings.Select(setting => KeyValuePair.Create(setting.Name, setting.Value)));
        var storage = StorageSettings.Read(reader);
        Assert.True(storage.ConnectionString is not null || storage.Endpoint is not null, "The setting was refused.");
        return storage;
    }
}
