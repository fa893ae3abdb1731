using System.Globalization;
using System.Text.RegularExpressions;
using Ingestor.Sources.Rpc;

namespace Ingestor.Settings;

/// <summary>
/// <c>STELLAR_RPC_URL</c> and what goes with it. URLs and headers can hold keys, so no message quotes them whole.
/// </summary>
internal static partial class RpcSettings
{
    private const string Urls = "STELLAR_RPC_URL";
    private const string Headers = "STELLAR_RPC_HEADERS";
    private const string Testnet = "https://soroban-testnet.stellar.org";

    public static RpcOptions Read(SettingsReader settings)
    {
        var urls = SettingsReader.ItemsWithRepeats(settings.Text(Urls) ?? "");
        if (urls.Count == 0)
        {
            settings.Report(Urls, "it is not set; set it to a Stellar RPC URL, or to testnet");
        }

        var endpoints = new List<RpcEndpoint>();
        foreach (var (index, text) in urls.Index())
        {
            var headers = settings.Read(HeadersName(index + 1), [], ParseHeaders, isSecret: true);
            if (
                Uri.TryCreate(
                    text.Equals("testnet", StringComparison.OrdinalIgnoreCase) ? Testnet : text,
                    UriKind.Absolute,
                    out var url
                ) && url.Scheme is "http" or "https"
            )
            {
                // A repeat is dropped, unless it has a key of its own.
                if (headers.Count > 0 || !urls.Take(index).Contains(text))
                {
                    endpoints.Add(new(url, headers));
                }
            }
            else
            {
                var cure = text.ToUpperInvariant() is "MAINNET" or "PUBNET" or "PUBLIC"
                    ? "mainnet has no public RPC, so give your provider's URL"
                    : "give a URL that starts with https:// or http://, or testnet";
                settings.Report(Urls, $"item {index + 1} is not an RPC URL; {cure}", HarmlessPart(text));
            }
        }

        if (urls.Count > 0 && HeadersName(urls.Count + 1) is var surplus && settings.Text(surplus) is not null)
        {
            settings.Report(
                surplus,
                $"it is for URL {urls.Count + 1}, and {Urls} has only {urls.Count}; add the URL or remove the setting"
            );
        }

        return new(endpoints, TimeSpan.FromSeconds(settings.Number("RPC_REQUEST_TIMEOUT_SECS", 20, 1, 200)));
    }

    /// <summary>As much of what should have been a URL as a message may quote.</summary>
    public static string HarmlessPart(string text) =>
        Harmless().Match(text) is var start && start.Length < text.Length ? start.Value + "..." : text;

    private static string HeadersName(int number) =>
        number == 1 ? Headers : string.Create(CultureInfo.InvariantCulture, $"{Headers}_{number}");

    public static List<KeyValuePair<string, string>> ParseHeaders(string text) =>
        [
            .. text.Split([';', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Select(
                    (pair, index) =>
                        Header().Match(pair.Trim('"', '\'')) is { Success: true } header
                            ? KeyValuePair.Create(header.Groups[1].Value, header.Groups[2].Value.Trim('"', '\''))
                            : throw new FormatException(
                                $"item {index + 1} is not a header; write Name: value in ASCII, and split several with ;"
                            )
                ),
        ];

    [GeneratedRegex(@"^([A-Za-z0-9!#$%&*+.^_`|~-]+)[ \t]*:[ \t]*([\x21-\x7E][\x20-\x7E]*)\z")]
    private static partial Regex Header();

    // The scheme and the host, or a short word. Anything else could be a key that was pasted in the wrong place.
    [GeneratedRegex(
        @"^(?:[A-Za-z]{1,8}:/+)?(?![^/]*@)(?:(?:[A-Za-z0-9-]+\.)+(?:[A-Za-z]{2,12}|[0-9]{1,3})(?=[:/?]|\z)|localhost|[A-Za-z -]{1,12}\z)?(?::[0-9]{1,6})?"
    )]
    private static partial Regex Harmless();
}
