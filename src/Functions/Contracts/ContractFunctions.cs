namespace Ingestor.Functions.Contracts;

internal sealed class ContractFunctions(ContractLookups lookups)
{
    [Function("Contracts")]
    public Task List([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/contracts")] HttpRequest request) =>
        lookups.ListAsync(request);

    [Function("Contract")]
    public Task One(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/contracts/{contractId}")] HttpRequest request,
        string contractId
    ) => lookups.OneAsync(request, contractId);
}
