namespace Ingestor.Sources.Rpc;

/// <summary>One RPC URL, with the headers that only it may see.</summary>
internal sealed record RpcEndpoint(Uri Url, IReadOnlyList<KeyValuePair<string, string>> Headers)
{
    /// <summary>How the names of its settings begin, for messages.</summary>
    public string SettingPrefix { get; init; } = "STELLAR_RPC";

    /// <summary>The host and port. A provider's key can be anywhere else in the URL.</summary>
    public override string ToString() => Url.Authority;
}

/// <param name="Endpoints">In the order in which they are tried.</param>
internal sealed record RpcOptions(IReadOnlyList<RpcEndpoint> Endpoints, TimeSpan RequestTimeout)
{
    /// <summary>The wait before the first retry. It doubles from there.</summary>
    public TimeSpan RetryDelay { get; init; } = TimeSpan.FromMilliseconds(200);
}
