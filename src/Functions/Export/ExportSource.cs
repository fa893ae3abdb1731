using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Functions.Export.Columns;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Export;

/// <summary>A kind of row that is made from the matches of a query, for the <see cref="Exporter"/> to send.</summary>
internal sealed class ExportSource<TRow>
{
    /// <summary>The file's name, without its ending.</summary>
    public required string Name { get; init; }

    /// <summary>Resolves the query under the commit that the whole export reads.</summary>
    public required Func<Commit, CancellationToken, Task<ResolvedQuery>> ResolveAsync { get; init; }

    /// <summary>The rows of some matches, in their order. A match need not give a row.</summary>
    public required Func<Commit, List<ChainEvent>, CancellationToken, Task<List<TRow>>> RowsAsync { get; init; }

    /// <summary>For CSV and Parquet.</summary>
    public required IReadOnlyList<Column<TRow>> Columns { get; init; }

    /// <summary>For NDJSON. It is called on several threads at once.</summary>
    public required Action<Utf8JsonWriter, TRow> WriteJson { get; init; }

    /// <summary>How many bytes of chain data a row shows, for rows whose size differs much.</summary>
    public Func<TRow, int> PayloadBytes { get; init; } = _ => 0;
}
