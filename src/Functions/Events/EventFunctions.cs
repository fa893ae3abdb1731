namespace Ingestor.Functions.Events;

/// <summary>The lookups, each with its deprecated alias.</summary>
internal sealed class EventFunctions(EventLookups lookups)
{
    // The Functions host picks between matching routes by function name, so this must not match the fixed ones beside
    // it.
    private const string ContractId = "{contractId:regex(^(?!(stream|export)$))}";

    [Function("Events")]
    public Task Events([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events")] HttpRequest request) =>
        lookups.AllAsync(request);

    [Function("EventsAlias")]
    public Task EventsAlias([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events")] HttpRequest request) =>
        lookups.AllAsync(request);

    [Function("EventsOfContract")]
    public Task OfContract(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events/" + ContractId)] HttpRequest request,
        string contractId
    ) => lookups.OfContractAsync(request, contractId);

    [Function("EventsOfContractAlias")]
    public Task OfContractAlias(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events/" + ContractId)] HttpRequest request,
        string contractId
    ) => lookups.OfContractAsync(request, contractId);

    [Function("EventsByContract")]
    public Task ByContract(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events/contract/{contractId}")]
            HttpRequest request,
        string contractId
    ) => lookups.OfContractAsync(request, contractId);

    [Function("EventsByContractAlias")]
    public Task ByContractAlias(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events/contract/{contractId}")] HttpRequest request,
        string contractId
    ) => lookups.OfContractAsync(request, contractId);

    [Function("EventsByTransaction")]
    public Task ByTransaction(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events/tx/{txHash}")] HttpRequest request,
        string txHash
    ) => lookups.OfTransactionAsync(request, txHash);

    [Function("EventsByTransactionAlias")]
    public Task ByTransactionAlias(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events/tx/{txHash}")] HttpRequest request,
        string txHash
    ) => lookups.OfTransactionAsync(request, txHash);

    [Function("EventById")]
    public Task ById(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/events/id/{eventId}")] HttpRequest request,
        string eventId
    ) => lookups.OneAsync(request, eventId);

    [Function("EventByIdAlias")]
    public Task ByIdAlias(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "events/id/{eventId}")] HttpRequest request,
        string eventId
    ) => lookups.OneAsync(request, eventId);
}
