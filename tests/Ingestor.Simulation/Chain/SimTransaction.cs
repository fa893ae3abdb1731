namespace Ingestor.Simulation;

/// <summary>A transaction and its events, fees included. Of a failed one, nodes serve only the fee events.</summary>
public sealed record SimTransaction(params IReadOnlyList<SimEvent> Events)
{
    /// <summary>64 hex digits. When left out, the chain derives one from the transaction's place.</summary>
    public string? Hash { get; init; }

    public bool Successful { get; init; } = true;
}
