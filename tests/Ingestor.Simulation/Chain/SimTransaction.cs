namespace Ingestor.Simulation;

/// <summary>A transaction and its events, fees included. Of a failed one, nodes serve only the fee events.</summary>
public sealed record SimTransaction(params IReadOnlyList<SimEvent> Events)
{
    private static readonly string DefaultSource = Addresses.Account("source");

    /// <summary>64 hex digits. When left out, it is the hash of its envelope, as on a real network.</summary>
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

    internal string? InnerHash
    {
        get => FeeBump ? field ?? Addresses.HexHash($"inner {Hash}") : null;
        init;
    }

    /// <summary>Makes its envelope, and so its hash, unlike any other. Null stands for the number of its ledger.</summary>
    internal long? SequenceNumber { get; init; }
}
