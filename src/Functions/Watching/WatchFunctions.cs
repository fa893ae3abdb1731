namespace Ingestor.Functions.Watching;

internal sealed class WatchFunctions(WatchRequests requests)
{
    private const string OneContract = "v1/admin/watch/{contractId}";

    [Function("Watched")]
    public Task List([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/watch")] HttpRequest request) =>
        requests.ListAsync(request);

    [Function("Watch"), Access(Access.Admin)]
    public Task Put(
        [HttpTrigger(AuthorizationLevel.Anonymous, "put", Route = OneContract)] HttpRequest request,
        string contractId
    ) => requests.PutAsync(request, contractId);

    [Function("Unwatch"), Access(Access.Admin)]
    public Task Drop(
        [HttpTrigger(AuthorizationLevel.Anonymous, "delete", Route = OneContract)] HttpRequest request,
        string contractId
    ) => requests.DropAsync(request, contractId);
}
