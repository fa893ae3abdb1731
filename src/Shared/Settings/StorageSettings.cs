using System.Text.RegularExpressions;
using Ingestor.Archive.Storage;

namespace Ingestor.Settings;

/// <summary><c>STORAGE_CONNECTION</c>, or else the Functions host's own account, and <c>TABLE_PREFIX</c>.</summary>
internal static partial class StorageSettings
{
    private const string Connection = "STORAGE_CONNECTION";
    private const string HostStorage = "AzureWebJobsStorage";

    public static StorageOptions Read(SettingsReader settings)
    {
        var prefix = settings.Read("TABLE_PREFIX", "Soroban", text =>
            Prefix().IsMatch(text)
                ? text
                : throw new FormatException(
                    "table names take only letters and digits; start with a letter, and use at most 40"
                )
        );
        var options = new StorageOptions(
            null,
            null,
            settings.Text($"{HostStorage}__clientId") ?? settings.Text("AZURE_CLIENT_ID"),
            prefix
        );

        // The host names its account in one of these ways, depending on whether it signs in with a key or an identity.
        (string Name, Func<string, string> ToConnection)[] sources =
        [
            (Connection, text => text),
            (HostStorage, text => text),
            ($"{HostStorage}__tableServiceUri", text => text),
            ($"{HostStorage}__accountName", account => $"https://{account}.table.core.windows.net"),
            ($"{HostStorage}__blobServiceUri", url =>
                url.Replace(".blob.", ".table.", StringComparison.OrdinalIgnoreCase)
            ),
        ];
        if (sources.Where(source => settings.Text(source.Name) is not null).ToList() is [var (name, toConnection), ..])
        {
            var usesHostEndpoints = name is not (Connection or HostStorage);
            var hostBlobs = usesHostEndpoints ? HostEndpoint(StorageService.Blob, settings) : null;
            var hostQueues = usesHostEndpoints ? HostEndpoint(StorageService.Queue, settings) : null;
            return settings.Read(
                name,
                options,
                text => WithEndpoints(Parse(toConnection(text), options), hostBlobs, hostQueues),
                isSecret: true
            );
        }

        settings.Report(
            Connection,
            $"neither it nor {HostStorage} is set; give a connection string (UseDevelopmentStorage=true for Azurite) or a table endpoint URL"
        );
        return options;
    }

    private static Uri? HostEndpoint(StorageService service, SettingsReader settings) =>
        Uri.TryCreate(settings.Text($"{HostStorage}__{service.Label}ServiceUri"), UriKind.Absolute, out var url)
        && url.Scheme == "https"
            ? new Uri(url.GetLeftPart(UriPartial.Path))
            : null;

    private static StorageOptions WithEndpoints(StorageOptions options, Uri? namedBlobs, Uri? namedQueues) =>
        options with
        {
            BlobEndpoint = EndpointOf(StorageService.Blob, options, namedBlobs),
            QueueEndpoint = EndpointOf(StorageService.Queue, options, namedQueues),
        };

    private static Uri? EndpointOf(StorageService service, StorageOptions options, Uri? named) =>
        options.Endpoint is { } tables
            ? ConnectionStrings.EndpointOf(service, tables, named)
            : ConnectionStrings.EndpointOf(service, options.ConnectionString!, named);

    private static StorageOptions Parse(string text, StorageOptions options)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https")
        {
            if (url.Query.Contains("sig=", StringComparison.Ordinal))
            {
                var endpoint = url.GetLeftPart(UriPartial.Path);
                var signature = url.Query[1..];
                return options with
                {
                    ConnectionString = $"TableEndpoint={endpoint};SharedAccessSignature={signature}",
                };
            }

            return url.Scheme == "https"
                ? options with
                {
                    Endpoint = url,
                }
                : throw new FormatException(
                    "an identity can sign in only over https; for Azurite, give its connection string"
                );
        }

        text = text.TrimEnd(';').Equals(ConnectionStrings.Emulator, StringComparison.OrdinalIgnoreCase)
            ? ConnectionStrings.Emulator
            : text;
        return ConnectionStrings.IsValid(text)
            ? options with
            {
                ConnectionString = text,
            }
            : throw new FormatException(
                "it is neither a storage connection string (with AccountName and AccountKey, or UseDevelopmentStorage=true) nor a table endpoint URL"
            );
    }

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9]{0,39}\z")]
    private static partial Regex Prefix();
}
