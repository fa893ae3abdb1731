using Ingestor;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace OwnApp;

internal sealed class CountFunctions(SorobanIngestor ingestor)
{
    [Function("Poll")]
    public Task Poll([TimerTrigger("%POLL_SCHEDULE%")] TimerInfo timer, CancellationToken cancel) =>
        ingestor.TickAsync(cancel);

    [Function("Counts")]
    public async Task Counts([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "counts")] HttpRequest request)
    {
        var through = (await ingestor.GetConsumersAsync()).Single().ThroughLedger;
        var counts = await ingestor.ListStateAsync<uint>(CountHandler.Name).ToDictionaryAsync();
        await request.HttpContext.Response.WriteAsJsonAsync(new { through, counts });
    }
}
