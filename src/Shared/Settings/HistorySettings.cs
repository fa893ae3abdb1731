using System.Globalization;
using Ingestor.Sources.History;
using Ingestor.Sources.Rpc;

namespace Ingestor.Settings;

/// <summary><c>HISTORY_URL</c> and what goes with it. No message quotes a URL or a header whole.</summary>
internal static class HistorySettings
{
    private const string Prefix = "HISTORY";
    private const string Urls = "HISTORY_URL";
    private const string Headers = "HISTORY_HEADERS";
    private const string Mainnet =
        "https://aws-public-blockchain.s3.us-east-2.amazonaws.com/v1.1/stellar/ledgers/pubnet";
    private const int MaxWorkers = 64;

    /// <summary><c>null</c> without <c>HISTORY_URL</c>.</summary>
    public static HistoryOptions? Read(SettingsReader settings, RpcOptions rpc)
    {
        var items = ItemsOf(settings.Text(Urls) ?? "");
        var locations = new List<HistoryLocation>();
        foreach (var (index, item) in items.Index())
        {
            var headers = settings.Read(HeadersName(index + 1), [], RpcSettings.ParseHeaders, isSecret: true);
            if (Parse(item, headers) is not { } location)
            {
                settings.Report(
                    Urls,
                    $"item {index + 1} is no source of history; give a URL that starts with https:// or http://, "
                        + "a folder's full path, or mainnet",
                    RpcSettings.HarmlessPart(item)
                );
            }
            else if (headers.Count > 0 || !items.Take(index).Contains(item))
            {
                locations.Add(location);
            }
        }

        var surplus = HeadersName(items.Count + 1);
        if (settings.Text(surplus) is not null)
        {
            settings.Warn(surplus, $"it has no effect: it is for item {items.Count + 1} of {Urls}, and there is none");
        }

        var workers = (int)settings.Number("HISTORY_WORKERS", HistoryOptions.DefaultWorkers, 1, MaxWorkers);
        return locations.Count == 0 ? null : new(locations, rpc.RequestTimeout) { Workers = workers };
    }

    /// <summary>The same sources for a process with another working folder.</summary>
    public static string WithFullPaths(string urls)
    {
        var items = ItemsOf(urls)
            .Select(item => Parse(item, headers: []) is HistoryLocation.Folder folder ? UrlOf(folder) : item);
        return string.Join(',', items);

        // Blanks and commas part a list's items.
        static string UrlOf(HistoryLocation.Folder folder) =>
            new Uri(folder.Path).AbsoluteUri.Replace(",", "%2C", StringComparison.Ordinal);
    }

    // A folder's name may have blanks in it.
    private static List<string> ItemsOf(string urls) =>
        Directory.Exists(urls) ? [urls] : SettingsReader.ItemsWithRepeats(urls);

    private static HistoryLocation? Parse(string item, List<KeyValuePair<string, string>> headers)
    {
        var text = item.Equals("mainnet", StringComparison.OrdinalIgnoreCase) ? Mainnet : item;
        if (Path.IsPathFullyQualified(text) || text.StartsWith('.') || Directory.Exists(text))
        {
            return new HistoryLocation.Folder(Path.GetFullPath(text));
        }

        if (!Uri.TryCreate(text, UriKind.Absolute, out var url))
        {
            return null;
        }

        return url.Scheme switch
        {
            "file" => new HistoryLocation.Folder(url.LocalPath),
            "http" or "https" => new HistoryLocation.Web(new(url, headers) { SettingPrefix = Prefix }),
            _ => null,
        };
    }

    private static string HeadersName(int number) =>
        number == 1 ? Headers : string.Create(CultureInfo.InvariantCulture, $"{Headers}_{number}");
}
