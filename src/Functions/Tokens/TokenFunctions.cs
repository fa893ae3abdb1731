namespace Ingestor.Functions.Tokens;

internal sealed class TokenFunctions(TokenLookups tokens, TransferLookups transfers, TransferExports exports)
{
    [Function("Tokens")]
    public Task List([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/tokens")] HttpRequest request) =>
        tokens.ListAsync(request);

    [Function("Token")]
    public Task One(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/tokens/{contractId}")] HttpRequest request,
        string contractId
    ) => tokens.OneAsync(request, contractId);

    [Function("Transfers")]
    public Task Transfers(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/transfers")] HttpRequest request
    ) => transfers.PageAsync(request);

    [Function("TransferSummary")]
    public Task Summary(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/transfers/summary")] HttpRequest request
    ) => transfers.SummaryAsync(request);

    [Function("TransferExport")]
    public Task Export(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/transfers/export")] HttpRequest request,
        CancellationToken cancel
    ) => exports.ServeAsync(request, cancel);
}
