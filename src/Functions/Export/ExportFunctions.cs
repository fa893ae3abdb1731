namespace Ingestor.Functions.Export;

/// <summary>The export, with its deprecated alias.</summary>
internal sealed class ExportFunctions(EventExports exports)
{
    [Function("EventExport")]
    public Task Export(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events/export")] HttpRequest request,
        CancellationToken cancel
    ) => exports.ServeAsync(request, cancel);

    [Function("EventExportAlias")]
    public Task ExportAlias(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events/export")] HttpRequest request,
        CancellationToken cancel
    ) => exports.ServeAsync(request, cancel);
}
