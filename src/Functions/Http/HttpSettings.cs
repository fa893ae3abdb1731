using Ingestor.Settings;

namespace Ingestor.Functions.Http;

/// <param name="Origins">Those that browsers may call from, or <c>null</c> for any.</param>
internal sealed record HttpSettings(ApiKey? ApiKey, ApiKey? AdminKey, IReadOnlySet<string>? Origins)
{
    public static HttpSettings Read(SettingsReader settings) =>
        new(
            settings.Read("API_KEY", null, ApiKey.Parse, isSecret: true),
            settings.Read("ADMIN_API_KEY", null, ApiKey.Parse, isSecret: true),
            settings.Read("ALLOWED_ORIGINS", null, ParseOrigins)
        );

    private static HashSet<string>? ParseOrigins(string text) =>
        SettingsReader.Items(text) is var items && items.Contains("*")
            ? null
            : items
                .Select(item =>
                    Uri.TryCreate(item, UriKind.Absolute, out var origin)
                    && origin is { PathAndQuery: "/" or "", Host.Length: > 0 }
                        ? $"{origin.Scheme}://{origin.Authority}"
                        : throw new FormatException(
                            "each must be an origin such as https://app.example.com, with no path or wildcard; or * for any"
                        )
                )
                .ToHashSet(StringComparer.OrdinalIgnoreCase);
}
