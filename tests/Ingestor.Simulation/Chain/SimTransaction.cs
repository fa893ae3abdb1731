namespace Ingestor.Simulation;

/// <summary>A transaction and its events, fees included. Of a failed one, nodes serve only the fee events.</summary>
public sealed record SimTransaction(params IReadOnlyList<SimEvent> Events)
{
    private static readonly string DefaultSource = Addresses.Account("source");

    /// <summary>64 hex digits. When left out, the chain derives one from the transaction's place.</summary>
    public string? Hash { get; init; }

    public bool Successful { get; init; } = true;

    /// <summary>Null makes it a classic transaction.</summary>
    public SimCall? Call { get; init; }

    public string Source { get; init; } = DefaultSource;

    /// <summary>Wraps it in a fee bump, of which <see cref="Hash"/> is the outer hash.</summary>
    public bool FeeBump { get; init; }

    /// <summary>
    /// JSON text to serve under these names, such as <c>envelopeXdr</c>, in place of what the rest describes.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Json { get; init; }

    internal string? InnerHash => FeeBump ? Addresses.HexHash($"inner {Hash}") : null;
}
