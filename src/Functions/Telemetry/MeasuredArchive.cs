using Ingestor.Archive.Commits;
using Ingestor.Ingestion;

namespace Ingestor.Functions.Telemetry;

/// <summary>
/// A number about ingestion. It is a counter if its name ends in <c>_total</c>, and is left out while it is unknown.
/// </summary>
internal sealed record IngestionFigure(string Name, string Help, Func<IngestionStatus, long?> Read)
{
    public bool IsCounter => Name.EndsWith("_total", StringComparison.Ordinal);
}

/// <param name="Status"><c>null</c> for an archive in a newer format, of which only the state is known.</param>
internal sealed record ArchiveReading(IngestionState State, IngestionStatus? Status)
{
    public IEnumerable<(string State, long Value)> States =>
        Enum.GetValues<IngestionState>()
            .Select(state => (state.ToString().ToLowerInvariant(), state == State ? 1L : 0));

    public long? ValueOf(IngestionFigure figure) => Status is null ? null : figure.Read(Status);
}

/// <summary>The metrics of one archive: that of events, or that of calls.</summary>
/// <param name="ReadStatus">Gives <c>null</c> for an archive that is switched off.</param>
internal sealed record MeasuredArchive(
    string StateName,
    IReadOnlyList<IngestionFigure> Figures,
    Func<CancellationToken, Task<IngestionStatus?>> ReadStatus
)
{
    public const string StateHelp = "1 for the state that ingestion is in, and 0 for the others.";

    /// <summary><c>null</c> for an archive that is switched off.</summary>
    public async Task<ArchiveReading?> ReadAsync(CancellationToken cancel)
    {
        try
        {
            return await ReadStatus(cancel) is { } status ? new(status.State, status) : null;
        }
        catch (NewerFormatException)
        {
            return new(IngestionState.Halted, Status: null);
        }
    }
}
