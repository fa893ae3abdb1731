using Ingestor.Calls;
using Ingestor.Queries;

namespace Ingestor.Functions.Export;

/// <summary>The export whose rows are the events themselves.</summary>
internal sealed class EventExports(Exporter exporter, EventReader reader, EventNames names, CallArchive calls)
{
    /// <param name="invocation">Cancelled when the Functions host wants the function to end.</param>
    public async Task ServeAsync(HttpRequest request, CancellationToken invocation)
    {
        var parameters = request.Parameters();
        var query = QueryParser.ReadQuery(parameters);
        var view = EventView.Read(parameters);
        var asked = ExportRequest.Read(parameters);
        using var columns = new EventColumns(asked, view, parameters);
        var lookup = await calls.LookUpHashAsync(query, request.HttpContext.RequestAborted);
        var source = new ExportSource<EventRow>
        {
            Name = "events",
            ResolveAsync = async (commit, cancel) =>
            {
                var resolved = await reader.ResolveAsync(commit, lookup.Query.ResumedAt(asked.Cursor), cancel);
                if (columns.AskForNames && !query.NeedsNames)
                {
                    resolved = await reader.WithSpecGapsAsync(resolved, cancel);
                }

                parameters.Warn(lookup.WarningAbout(resolved));
                return resolved;
            },
            RowsAsync = async (commit, events, cancel) =>
            {
                var nameOf = await names.NamerForAsync(commit, columns.NeedNames ? events : [], cancel);
                var naming = new EventRow.Naming(view, nameOf);
                return events.ConvertAll(e => new EventRow(e, naming));
            },
            Columns = columns.Chosen,
            WriteJson = (json, row) => row.Names.Json.Write(json, row.Event),
            PayloadBytes = row => row.Event.PayloadBytes,
        };
        await exporter.SendAsync(request, asked, source, invocation);
    }
}
