using System.Text;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// Makes a node's own words safe to log and show: gateways like to quote the URL or the key that they refuse.
/// </summary>
internal sealed class Secrets(RpcEndpoint endpoint)
{
    private const int MaxLength = 200;

    // Shorter parts are words such as "v1" and "rpc", and hiding those would garble every message.
    private const int MinSecretLength = 5;

    private readonly string[] secrets =
    [
        .. $"{endpoint.Url.UserInfo}/{endpoint.Url.PathAndQuery}"
            .Split('/', '?', '&', '=', ':')
            .SelectMany(part => new[] { part, Uri.UnescapeDataString(part) })
            .Concat(endpoint.Headers.SelectMany(header => header.Value.Split(' ').Append(header.Value)))
            .Append(BasicCredentials(endpoint.Url))
            .Where(part => part.Length >= MinSecretLength)
            .OrderByDescending(part => part.Length),
    ];

    /// <summary>The user and password in a URL as the Basic scheme sends them; empty if there are none.</summary>
    public static string BasicCredentials(Uri url) =>
        Convert.ToBase64String(Encoding.UTF8.GetBytes(Uri.UnescapeDataString(url.UserInfo)));

    public string Hide(string text)
    {
        text = secrets.Aggregate(text, (rest, secret) =>
            rest.Replace(secret, "***", StringComparison.OrdinalIgnoreCase)
        );
        return string.Concat(
            text.EnumerateRunes().Take(MaxLength).Select(rune => Rune.IsControl(rune) ? new Rune(' ') : rune)
        );
    }
}
