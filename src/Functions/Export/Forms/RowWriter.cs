namespace Ingestor.Functions.Export.Forms;

/// <summary>Writes an export in one of its forms. It sends nothing before it has a row or is at the end.</summary>
internal abstract class RowWriter<TRow>
{
    public abstract string ContentType { get; }

    public abstract string FileEnding { get; }

    /// <summary>Takes the rows of each read, which may be none, and keeps no hold on them.</summary>
    public abstract Task WriteAsync(List<TRow> rows);

    /// <summary>Only an export that is whole gets here.</summary>
    public abstract Task EndAsync();
}
