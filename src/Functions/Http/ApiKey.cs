using System.Security.Cryptography;
using System.Text;

namespace Ingestor.Functions.Http;

/// <summary>
/// A key, held as its hash, so that comparing takes the same time whatever is sent and nothing can print it.
/// </summary>
internal sealed class ApiKey
{
    private const string Bearer = "Bearer ";

    private readonly byte[] hash;

    private ApiKey(string key) => hash = Hash(key);

    public static ApiKey Parse(string text) =>
        text.All(letter => letter is >= ' ' and <= '~')
            ? new(text)
            : throw new FormatException("it has characters that an HTTP header cannot carry; use printable ASCII");

    /// <summary>
    /// A bearer token wins over <c>X-Api-Key</c> when both are sent. A key in the URL never counts: URLs end up in
    /// logs.
    /// </summary>
    public bool IsSentWith(HttpRequest request)
    {
        var authorization = request.Headers.Authorization.ToString();
        var sent = authorization.StartsWith(Bearer, StringComparison.OrdinalIgnoreCase)
            ? authorization[Bearer.Length..]
            : request.Headers["X-Api-Key"].ToString();
        return CryptographicOperations.FixedTimeEquals(hash, Hash(sent.Trim()));
    }

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));
}
