using System.Diagnostics;
using System.Text.Json;
using Ingestor.Archive.Commits;
using Ingestor.Archive.Storage;
using Ingestor.Ingestion;

namespace Ingestor.Functions.Operations;

/// <summary>Health and status. All of it comes from storage, because the timer may run on another instance.</summary>
internal sealed class StatusFunctions(StatusReader reader, StatusReplies replies)
{
    private static readonly DateTime StartedAt = Process.GetCurrentProcess().StartTime.ToUniversalTime();

    [Function("Live"), Access(Access.Public)]
    public static Task Live(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", Route = "healthz/live")] HttpRequest request
    ) => request.ReplyAsync(json => json.WriteString("status", "alive"));

    [Function("Ready"), Access(Access.Public)]
    public async Task Ready(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", Route = "healthz/ready")] HttpRequest request
    )
    {
        try
        {
            var status = await reader.ReadAsync(request.HttpContext.RequestAborted);
            if (status.IsHealthy)
            {
                await request.ReplyAsync(json => StatusJson.WriteHealth(json, status));
            }
            else
            {
                await ReplyNotReadyAsync(request, json => StatusJson.WriteHealth(json, status));
            }
        }
        catch (NewerFormatException)
        {
            await ReplyNotReadyAsync(request, WriteHealthOfNewerFormat);
        }
        catch (StorageException)
        {
            await ReplyNotReadyAsync(request, json => StatusJson.WriteHealth(json, status: null));
        }
    }

    [Function("Health"), Access(Access.Public)]
    public Task Health(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", Route = "health")] HttpRequest request
    ) => Ready(request);

    [Function("Status")]
    public async Task Status(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "v1/status")] HttpRequest request
    )
    {
        var status = await reader.ReadAsync(request.HttpContext.RequestAborted);
        await replies.SendAsync(request, status.Commit);
    }

    [Function("PulseStatus")]
    public async Task PulseStatus(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "status")] HttpRequest request
    )
    {
        var status = await reader.ReadAsync(request.HttpContext.RequestAborted);
        await request.ReplyAsync(json => StatusJson.WriteForSorobanPulse(json, status, DateTime.UtcNow - StartedAt));
    }

    private static Task ReplyNotReadyAsync(HttpRequest request, Action<Utf8JsonWriter> writeHealth)
    {
        request.HttpContext.Response.Headers.RetryAfter = "5";
        return request.ReplyAsync(writeHealth, StatusCodes.Status503ServiceUnavailable);
    }

    // Storage answers. SorobanPulse's clients know no word for a halt but "stalled".
    private static void WriteHealthOfNewerFormat(Utf8JsonWriter json)
    {
        json.WriteString("status", "degraded");
        json.WriteString("db", "ok");
        json.WriteString("indexer", "stalled");
    }
}
