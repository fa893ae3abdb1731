namespace Ingestor.Functions.Calls;

internal sealed class CallFunctions(CallLookups lookups, CallExports exports)
{
    // The Functions host picks between matching routes by function name, so v1/calls/tx/export must match only one.
    private const string ContractId = "{contractId:regex(^(?!tx$))}";

    [Function("Calls")]
    public Task Page(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/calls/{contractId}")] HttpRequest request,
        string contractId
    ) => lookups.PageAsync(request, contractId);

    [Function("Call")]
    public Task One(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/calls/tx/{txHash}")] HttpRequest request,
        string txHash
    ) => lookups.OneAsync(request, txHash);

    [Function("CallVerification"), Access(Access.Admin)]
    public Task Verify(
        [HttpTrigger(AuthorizationLevel.Anonymous, "put", Route = "v1/calls/tx/{txHash}/verification")]
            HttpRequest request,
        string txHash
    ) => lookups.VerifyAsync(request, txHash);

    [Function("CallExport")]
    public Task Export(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/calls/" + ContractId + "/export")]
            HttpRequest request,
        string contractId
    ) => exports.ServeAsync(request, contractId);
}
