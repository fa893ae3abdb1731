using Azure.Data.Tables;

namespace Ingestor.Archive.Storage;

/// <summary>
/// Finds an account's blobs and queues from what names its tables. Their clients must not be left to do that: whatever
/// the table endpoint is, they would guess the public Azure account of the same name.
/// </summary>
internal static class ConnectionStrings
{
    public const string Emulator = "UseDevelopmentStorage=true";

    private static readonly string[] CredentialNames = ["AccountName", "AccountKey", "SharedAccessSignature"];

    public static bool IsValid(string text)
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

    /// <summary>A service's endpoint by a valid connection string, or <c>null</c> if none is known.</summary>
    /// <param name="named">An endpoint that another setting names.</param>
    public static Uri? EndpointOf(StorageService service, string connection, Uri? named)
    {
        if (connection == Emulator)
        {
            return new Uri($"http://127.0.0.1:{service.EmulatorPort}/devstoreaccount1");
        }

        if (ValueOf(connection, service.EndpointKey) is { } own)
        {
            if (!Uri.TryCreate(own, UriKind.Absolute, out named) || named.Scheme is not ("http" or "https"))
            {
                return null;
            }
        }

        return EndpointOf(service, new TableServiceClient(connection).Uri, named);
    }

    /// <summary>A service's endpoint beside a table endpoint, or <c>null</c> if none is known.</summary>
    /// <param name="named">An endpoint that a setting names.</param>
    public static Uri? EndpointOf(StorageService service, Uri tables, Uri? named)
    {
        if (tables.Host.Contains(".table.cosmos", StringComparison.Ordinal))
        {
            return null;
        }

        if (named is not null || !tables.Host.Contains(".table.", StringComparison.Ordinal))
        {
            return named;
        }

        var host = tables.Host.Replace(".table.", $".{service.Label}.", StringComparison.Ordinal);
        return new UriBuilder(tables) { Host = host, Query = "" }.Uri;
    }

    /// <summary>A connection string with the same credentials and only this endpoint.</summary>
    public static string For(StorageService service, string connection, Uri endpoint)
    {
        if (connection == Emulator)
        {
            return connection;
        }

        var credentials = CredentialNames
            .Where(name => ValueOf(connection, name) is not null)
            .Select(name => $"{name}={ValueOf(connection, name)}");
        return $"{service.EndpointKey}={endpoint.AbsoluteUri};{string.Join(';', credentials)}";
    }

    private static string? ValueOf(string connection, string name) =>
        connection
            .Split(';')
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .Where(pair => pair is [_, not ""] && pair[0].Equals(name, StringComparison.OrdinalIgnoreCase))
            .Select(pair => pair[1])
            .FirstOrDefault();
}
