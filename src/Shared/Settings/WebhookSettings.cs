using Ingestor.Archive.Watching;
using Ingestor.Consumers;
using Ingestor.Consumers.Webhooks;
using Ingestor.Stellar;

namespace Ingestor.Settings;

/// <summary><c>WEBHOOKS__name__URL</c> and what goes with it. A URL can hold a key, so no message quotes one.</summary>
internal static class WebhookSettings
{
    private const string Section = "WEBHOOKS";
    private const string SecretPrefix = "whsec_";
    private const string SecretCure =
        $"it must be {SecretPrefix} and then at least 16 random bytes in base64, as from: echo {SecretPrefix}$(openssl rand -base64 32)";
    private const int MinKeyBytes = 16;

    private static readonly NamedSettings Form = new(Section, "webhook", ["URL", "SECRET", "FILTER", "FROM_LEDGER"]);

    public static IReadOnlyList<Webhook> Read(SettingsReader settings, WatchOptions watch) =>
        [.. Form.ReadNames(settings).Select(name => Read(settings, name, watch)).OfType<Webhook>()];

    private static Webhook? Read(SettingsReader settings, string name, WatchOptions watch)
    {
        var prefix = $"{Section}__{name}__";
        var url = Require(settings, prefix + "URL", "set it to the receiver's https URL", ParseUrl);
        var keys = Require(settings, prefix + "SECRET", SecretCure, text =>
            SettingsReader.Items(text) is { Count: > 0 } secrets
                ? secrets.ConvertAll(ParseSecret)
                : throw new FormatException(SecretCure)
        );
        var (query, view) = settings.Read(prefix + "FILTER", ConsumerFilter.ForWebhook("", watch), filter =>
            ConsumerFilter.ForWebhook(filter, watch)
        );
        var start = settings.Read(
            prefix + "FROM_LEDGER",
            query.FromLedger is { } from ? StartAt.Ledger(Math.Max(1, from)) : StartAt.Latest,
            ParseStart
        );
        return url is null || keys is null ? null : new(name, query, start, view, url, keys);
    }

    private static T? Require<T>(SettingsReader settings, string name, string cure, Func<string, T> parse)
        where T : class
    {
        if (settings.Text(name) is null)
        {
            settings.Report(name, $"it is not set; {cure}");
        }

        return settings.Read<T?>(name, null, parse, isSecret: true);
    }

    private static Uri ParseUrl(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new FormatException("it is not a URL that starts with https://");
        }

        if (url is { Scheme: "http", IsLoopback: false })
        {
            throw new FormatException(
                "it must start with https://; plain http is only for localhost and other loopback addresses"
            );
        }

        return url;
    }

    private static byte[] ParseSecret(string text)
    {
        var digits = text.StartsWith(SecretPrefix, StringComparison.Ordinal)
            ? text[SecretPrefix.Length..].TrimEnd('=')
            : "";
        var key = new byte[digits.Length];
        return
            Convert.TryFromBase64String(digits.PadRight((digits.Length + 3) / 4 * 4, '='), key, out var length)
            && length >= MinKeyBytes
            ? key[..length]
            : throw new FormatException(SecretCure);
    }

    private static StartAt ParseStart(string text) =>
        text.ToUpperInvariant() switch
        {
            "OLDEST" => StartAt.Oldest,
            "LATEST" => StartAt.Latest,
            _ when SettingsReader.Number(text) is <= EventId.MaxLedger and { } ledger => ledger == 0
                ? StartAt.Latest
                : StartAt.Ledger((uint)ledger),
            _ => throw new FormatException($"it must be a ledger number up to {EventId.MaxLedger}, oldest or latest"),
        };
}
