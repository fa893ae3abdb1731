using Azure.Storage.Queues;
using Microsoft.Extensions.Configuration;

namespace Ingestor.Functions.History;

/// <summary>A queue as the Functions host finds it.</summary>
/// <param name="Connection">The name of a setting, or the prefix of a group of them.</param>
internal sealed record HostQueue(string Name, string Connection)
{
    private static readonly string[] Connections = ["STORAGE_CONNECTION", "AzureWebJobsStorage"];

    /// <summary>The connection that leads the host to this endpoint, or <c>null</c> if none does.</summary>
    public static string? ConnectionTo(Uri? endpoint, IConfiguration configuration) =>
        endpoint is null
            ? null
            : Array.Find(Connections, name =>
                EndpointOf(configuration.GetSection(name)) is { } reached && Address(reached) == Address(endpoint)
            );

    // The host's rules differ from the app's: it takes no URL, and derives no endpoint from that of the tables.
    private static Uri? EndpointOf(IConfigurationSection connection)
    {
        if (!string.IsNullOrWhiteSpace(connection.Value))
        {
            return EndpointOf(connection.Value);
        }

        var url = connection["accountName"] is { Length: > 0 } account
            ? $"https://{account}.queue.core.windows.net"
            : connection["queueServiceUri"];
        return Uri.TryCreate(url, UriKind.Absolute, out var endpoint) ? endpoint : null;
    }

    private static Uri? EndpointOf(string connectionString)
    {
        try
        {
            return new QueueServiceClient(connectionString).Uri;
        }
        catch (Exception wrong) when (wrong is FormatException or ArgumentException)
        {
            return null;
        }
    }

    private static string? Address(Uri? endpoint) => endpoint?.GetLeftPart(UriPartial.Path).TrimEnd('/');
}
