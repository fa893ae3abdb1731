using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Ingestor.Simulation;

/// <summary>Stands in front of Azurite to count requests, hold them to Azure's limits, and fail as Azure can.</summary>
public sealed class StorageProxy : IAsyncDisposable
{
    private static readonly StorageError Busy = new(503, "ServerBusy", "The server is busy.");
    private static readonly StorageError TimedOut = new(
        500,
        "OperationTimedOut",
        "The operation could not be completed within the permitted time."
    );
    private static readonly UriCreationOptions Verbatim = new() { DangerousDisablePathAndQueryCanonicalization = true };

    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false })
    {
        Timeout = Timeout.InfiniteTimeSpan,
    };
    private readonly ConcurrentQueue<StorageRequest> log = new();
    private readonly ConcurrentQueue<string> violations = new();
    private readonly LoopbackServer server;
    private readonly int azuritePort;

    private StorageProxy(Azurite azurite) => (azuritePort, server) = (azurite.Port, new LoopbackServer(0, HandleAsync));

    public string ConnectionString => Azurite.ConnectionStringFor(server.Url.Port);

    /// <summary>
    /// Resets every connection, also those of requests that a hook is holding: for a writer, that is a crash.
    /// </summary>
    public bool Down { get; set; }

    /// <summary>Serves an empty page with a continuation token before every page of a query.</summary>
    public bool EmptyPages { get; set; }

    /// <summary>The most rows in a page, whatever the query asks for.</summary>
    public int MaxPageSize { get; set; } = 1000;

    /// <summary>Awaited before a request goes to storage. If it throws, the request is dropped.</summary>
    public Func<StorageRequest, Task>? BeforeRequest { get; set; }

    /// <summary>
    /// Awaited after storage has answered and before the client hears of it. If it throws, the reply is lost.
    /// </summary>
    public Func<StorageRequest, Task>? AfterRequest { get; set; }

    /// <summary>
    /// Picks batches that are counted and acknowledged but never stored, for loads that Azurite is too slow for.
    /// </summary>
    public Func<StorageRequest, bool>? Discards { get; set; }

    public FaultPlan<StorageFault, StorageRequest> Faults { get; } = new();

    /// <summary>The requests since the start or <see cref="ClearRequests"/>, in order of arrival.</summary>
    public IReadOnlyList<StorageRequest> Requests => [.. log];

    public StorageCounts Counts => StorageCounts.Of(log);

    /// <summary>Every request that broke one of Azure's limits, and how. Never cleared.</summary>
    public IReadOnlyList<string> Violations => [.. violations];

    public static async Task<StorageProxy> StartAsync(Azurite azurite)
    {
        var proxy = new StorageProxy(azurite);
        await proxy.server.StartAsync();
        return proxy;
    }

    public void ClearRequests() => log.Clear();

    public async ValueTask DisposeAsync()
    {
        await server.DisposeAsync();
        client.Dispose();
    }

    private static bool CanAffect(StorageFault fault, StorageRequest request) =>
        fault switch
        {
            StorageFault.LostReply or StorageFault.TimedOutAfterWrite => request.IsWrite,
            StorageFault.EmptyPage => request.Kind == StorageRequestKind.Query,
            _ => true,
        };

    private static void NoteOutcome(StorageRequest request, int status, byte[] reply)
    {
        request.ReplyBytes = reply.Length;
        var operation = request.Kind == StorageRequestKind.Batch ? reply.AsSpan().IndexOf("HTTP/1.1 "u8) : -1;
        request.Status =
            operation < 0
                ? status
                : int.Parse(Encoding.ASCII.GetString(reply, operation + 9, 3), CultureInfo.InvariantCulture);
        if (request is { Succeeded: true, Kind: StorageRequestKind.Query })
        {
            using var page = JsonDocument.Parse(reply);
            request.RowsRead = page.RootElement.GetProperty("value").GetArrayLength();
        }
        else if (request is { Succeeded: true, Kind: StorageRequestKind.Get })
        {
            request.RowsRead = 1;
        }
    }

    private async Task HandleAsync(HttpContext http)
    {
        var answered = false;
        try
        {
            answered = await AnswerAsync(http);
        }
        finally
        {
            if (!answered)
            {
                http.Abort();
            }
        }
    }

    private async Task<bool> AnswerAsync(HttpContext http)
    {
        using var buffer = new MemoryStream();
        await http.Request.Body.CopyToAsync(buffer);
        var (target, body) = (http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget, buffer.ToArray());
        var request = new StorageRequest(http.Request, target, body);
        log.Enqueue(request);
        if (!await PassesAsync(BeforeRequest, request))
        {
            return false;
        }

        if (AzureLimits.Check(request) is { } refusal)
        {
            violations.Enqueue($"{request.Kind} on {request.Table}: {refusal.Code}: {refusal.Message}");
            await refusal.SendAsync(http.Response, request);
            return true;
        }

        var fault = Faults.Take(request, fault => CanAffect(fault, request));
        var isQuery = request.Kind == StorageRequestKind.Query;
        switch (fault)
        {
            case StorageFault.ConnectionReset:
                return false;
            case StorageFault.Throttled or StorageFault.TimedOut:
                await (fault == StorageFault.Throttled ? Busy : TimedOut).SendAsync(http.Response, request);
                return true;
            case StorageFault.EmptyPage:
            case null when isQuery && EmptyPages && !StoragePaging.FollowsEmptyPage(http.Request):
                request.Status = 200;
                await StoragePaging.SendEmptyPageAsync(http);
                return true;
            case null when request.Kind == StorageRequestKind.Batch && Discards?.Invoke(request) == true:
                request.Status = 204;
                await BatchReply.SendAsync(
                    http.Response,
                    request.Rows.Select(_ => "HTTP/1.1 204 No Content\nDataServiceVersion: 1.0;\n\n")
                );
                return true;
            default:
                target = isQuery
                    ? StoragePaging.Rewrite(http.Request, target, Math.Min(request.Top ?? 1000, MaxPageSize))
                    : target;
                return await RelayAsync(http, request, target, body, fault);
        }
    }

    private async Task<bool> RelayAsync(
        HttpContext http,
        StorageRequest request,
        string target,
        byte[] body,
        StorageFault? fault
    )
    {
        // The path and the headers pass unchanged: the signature covers them, and the URLs inside a batch match the
        // Host header.
        using var forward = new HttpRequestMessage(
            new HttpMethod(request.Method),
            new Uri($"http://127.0.0.1:{azuritePort}{target}", Verbatim)
        );
        forward.Content = body.Length > 0 ? new ByteArrayContent(body) : null;
        foreach (
            var (name, values) in http.Request.Headers.Where(header =>
                header.Key is not ("Content-Length" or "Transfer-Encoding" or "Connection" or "Expect")
            )
        )
        {
            if (!forward.Headers.TryAddWithoutValidation(name, values.ToString()))
            {
                forward.Content?.Headers.TryAddWithoutValidation(name, values.ToString());
            }
        }

        using var response = await client.SendAsync(forward);
        var reply = await response.Content.ReadAsByteArrayAsync();
        NoteOutcome(request, (int)response.StatusCode, reply);
        if (!await PassesAsync(AfterRequest, request) || fault == StorageFault.LostReply)
        {
            return false;
        }

        if (fault == StorageFault.TimedOutAfterWrite)
        {
            await TimedOut.SendAsync(http.Response, request);
            return true;
        }

        http.Response.StatusCode = (int)response.StatusCode;
        foreach (var (name, values) in response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated))
        {
            if (name is not ("Content-Length" or "Transfer-Encoding" or "Connection" or "Keep-Alive"))
            {
                http.Response.Headers[name] = values.ToString();
            }
        }

        if (reply.Length > 0)
        {
            http.Response.ContentLength = reply.Length;
            await http.Response.Body.WriteAsync(reply);
        }

        return true;
    }

    private async Task<bool> PassesAsync(Func<StorageRequest, Task>? hook, StorageRequest request)
    {
        if (!Down && hook is not null)
        {
            await hook(request);
        }

        return !Down;
    }
}
