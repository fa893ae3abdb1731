using Ingestor.Settings;

namespace Ingestor.Functions.Http;

/// <param name="Origins">Those that browsers may call from, or <c>null</c> for any.</param>
/// <param name="RequestsPerMinute">How many each client may send, or <c>null</c> for any number.</param>
internal sealed record HttpSettings(
    ApiKey? ApiKey,
    ApiKey? AdminKey,
    IReadOnlySet<string>? Origins,
    int? RequestsPerMinute = null
)
{
    public static HttpSettings Read(SettingsReader settings) =>
        new(
            settings.Read("API_KEY", null, ApiKey.Parse, isSecret: true),
            settings.Read("ADMIN_API_KEY", null, ApiKey.Parse, isSecret: true),
            settings.Read("ALLOWED_ORIGINS", null, ParseOrigins),
            ReadRequestsPerMinute(settings)
        );

    private static int? ReadRequestsPerMinute(SettingsReader settings)
    {
        const int Off = 0;
        var limit = (int)settings.Number("REQUESTS_PER_MINUTE", Off, least: Off, most: 1_000_000);
        return limit == Off ? null : limit;
    }

    private static HashSet<string>? ParseOrigins(string text)
    {
        var items = SettingsReader.Items(text);
        return items.Contains("*") ? null : items.Select(ParseOrigin).ToHashSet(StringComparer.OrdinalIgnoreCase);
    }

    private static string ParseOrigin(string text)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { PathAndQuery: "/" or "", Host.Length: > 0 })
        {
            return $"{url.Scheme}://{url.Authority}";
        }

        throw new FormatException(
            "each must be an origin such as https://app.example.com, with no path or wildcard; or * for any"
        );
    }
}
