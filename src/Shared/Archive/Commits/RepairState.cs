namespace Ingestor.Archive.Commits;

/// <summary>Audits' additions to ledgers that were held already, which coverage cannot show.</summary>
/// <param name="Count">How many repairs have been recorded.</param>
/// <param name="Unfinished">The attachment with the events of a repair that is recorded but not finished.</param>
internal sealed record RepairState(long Count = 0, string? Unfinished = null);
