using System.Collections.Concurrent;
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
    private static readonly StorageError Forbidden = new(
        403,
        "AuthorizationPermissionMismatch",
        "This request is not authorized to perform this operation using this permission."
    );

    private readonly StorageRelay relay = new();
    private readonly ConcurrentQueue<StorageRequest> log = new();
    private readonly ConcurrentQueue<StorageRequest> queueLog = new();
    private readonly ConcurrentQueue<string> violations = new();
    private readonly LoopbackServer tables;
    private readonly LoopbackServer blobs;
    private readonly LoopbackServer queues;

    private StorageProxy(Azurite azurite)
    {
        Azurite = azurite;
        tables = new LoopbackServer(0, http => HandleAsync(http, AnswerTablesAsync));
        blobs = new LoopbackServer(0, http => HandleAsync(http, AnswerBlobsAsync));
        queues = new LoopbackServer(0, http => HandleAsync(http, AnswerQueuesAsync));
    }

    /// <summary>What is behind it, for requests that are to be neither counted nor failed.</summary>
    public Azurite Azurite { get; }

    public string ConnectionString => Azurite.ConnectionStringFor(tables.Url.Port, blobs.Url.Port, queues.Url.Port);

    /// <summary>Names tables and blobs, but no queue endpoint.</summary>
    public string NoQueuesConnectionString => Azurite.ConnectionStringFor(tables.Url.Port, blobs.Url.Port);

    /// <summary>Names no blob or queue endpoint.</summary>
    public string TablesOnlyConnectionString => Azurite.ConnectionStringFor(tables.Url.Port);

    /// <summary>Answers 403 to every blob request, as to an identity that has only the table role.</summary>
    public bool ForbidsBlobs { get; set; }

    /// <summary>Answers 403 to every queue request, as to an identity without the queue role.</summary>
    public bool ForbidsQueues { get; set; }

    /// <summary>How long every request waits before anything else is done with it.</summary>
    public TimeSpan Latency { get; set; }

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

    /// <summary>The table and blob requests since the start or <see cref="ClearRequests"/>, in order of arrival.</summary>
    public IReadOnlyList<StorageRequest> Requests => [.. log];

    /// <summary>The same for queues. Idle workers ask all the time, so these are in no other count.</summary>
    public IReadOnlyList<StorageRequest> QueueRequests => [.. queueLog];

    public StorageCounts Counts => StorageCounts.Of(log);

    /// <summary>Every request that broke one of Azure's limits, and how. Never cleared.</summary>
    public IReadOnlyList<string> Violations => [.. violations];

    public static async Task<StorageProxy> StartAsync(Azurite azurite)
    {
        var proxy = new StorageProxy(azurite);
        await proxy.tables.StartAsync();
        await proxy.blobs.StartAsync();
        await proxy.queues.StartAsync();
        return proxy;
    }

    public void ClearRequests()
    {
        log.Clear();
        queueLog.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        await tables.DisposeAsync();
        await blobs.DisposeAsync();
        await queues.DisposeAsync();
        relay.Dispose();
    }

    private static bool CanAffect(StorageFault fault, StorageRequest request) =>
        fault switch
        {
            StorageFault.LostReply or StorageFault.TimedOutAfterWrite => request.IsWrite || request.IsQueue,
            StorageFault.EmptyPage => request.Kind == StorageRequestKind.Query,
            StorageFault.CutBody => request.Kind == StorageRequestKind.GetBlob,
            _ => true,
        };

    private static async Task HandleAsync(HttpContext http, Func<HttpContext, byte[], Task<bool>> answer)
    {
        var answered = false;
        try
        {
            answered = await answer(http, await StorageRelay.ReadBodyAsync(http));
        }
        finally
        {
            if (!answered)
            {
                http.Abort();
            }
        }
    }

    private static string TargetOf(HttpContext http) =>
        http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;

    private Task<bool> AnswerTablesAsync(HttpContext http, byte[] body) =>
        RecordAsync(http, new StorageRequest(http.Request, TargetOf(http), body), body);

    private Task<bool> AnswerBlobsAsync(HttpContext http, byte[] body) =>
        RecordAsync(http, new StorageRequest(http.Request, body.Length), body);

    private Task<bool> AnswerQueuesAsync(HttpContext http, byte[] body) =>
        RecordAsync(http, new StorageRequest(http.Request), body);

    private async Task<bool> RecordAsync(HttpContext http, StorageRequest request, byte[] body)
    {
        (request.IsQueue ? queueLog : log).Enqueue(request);
        try
        {
            await Task.Delay(Latency);
            return await PassesAsync(BeforeRequest, request) && await AnswerAsync(http, request, body);
        }
        finally
        {
            request.End();
        }
    }

    /// <summary>False if the connection is to be reset instead.</summary>
    private async Task<bool> AnswerAsync(HttpContext http, StorageRequest request, byte[] body)
    {
        if ((request.IsBlob && ForbidsBlobs) || (request.IsQueue && ForbidsQueues))
        {
            await Forbidden.SendAsync(http.Response, request);
            return true;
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
                request.End();
                await StoragePaging.SendEmptyPageAsync(http);
                return true;
            case null when request.Kind == StorageRequestKind.Batch && Discards?.Invoke(request) == true:
                request.Status = 204;
                request.End();
                await BatchReply.SendAsync(
                    http.Response,
                    request.Rows.Select(_ => "HTTP/1.1 204 No Content\nDataServiceVersion: 1.0;\n\n")
                );
                return true;
            default:
                var target = isQuery
                    ? StoragePaging.Rewrite(http.Request, TargetOf(http), Math.Min(request.Top ?? 1000, MaxPageSize))
                    : TargetOf(http);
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
        var port = request switch
        {
            { IsBlob: true } => Azurite.BlobPort,
            { IsQueue: true } => Azurite.QueuePort,
            _ => Azurite.Port,
        };
        using var response = await relay.ForwardAsync(http.Request, port, target, body);
        var reply = await StorageRelay.ReadReplyAsync(response, request);
        if (!await PassesAsync(AfterRequest, request) || fault == StorageFault.LostReply)
        {
            return false;
        }

        if (fault == StorageFault.TimedOutAfterWrite)
        {
            await TimedOut.SendAsync(http.Response, request);
            return true;
        }

        // The server closes a connection whose answer is shorter than it said.
        var sent = fault == StorageFault.CutBody && request.Succeeded ? reply.Length / 2 : reply.Length;
        request.ReplyBytes = sent;
        request.End();
        await StorageRelay.AnswerAsync(http.Response, response, reply.AsMemory(0, sent));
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
