using System.Collections.Concurrent;
using System.Text.Json;
using Ingestor.Stellar.Ledgers;
using Polly;
using Polly.Retry;

namespace Ingestor.Sources.Rpc;

/// <summary>
/// One configured RPC URL: calls with retries, and what this process has learned about it. None of that needs to
/// survive a restart.
/// </summary>
internal sealed class RpcNode
{
    private const int MaxRetries = 3;
    private const uint ShortestScan = 10;

    // A longer Retry-After is sat out between ticks, so that the next node gets its turn.
    private static readonly TimeSpan MaxWaitInPlace = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan CoolDownAfterFailure = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan CoolDownAfterTimeout = TimeSpan.FromMinutes(3);
    private static readonly TimeSpan ShortScansLast = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan SmallCallTimeout = TimeSpan.FromSeconds(8);

    private readonly RpcTransport transport;
    private readonly RpcOptions options;
    private readonly TimeProvider time;
    private readonly ResiliencePipeline retries;
    private readonly ConcurrentDictionary<string, int> pageLimits = new();
    private DateTimeOffset refusesUntil;
    private DateTimeOffset coolsDownUntil;
    private DateTimeOffset shortScansUntil;
    private uint shortScan = ShortestScan;
    private long failedCalls;

    public RpcNode(int number, RpcTransport transport, RpcOptions options, TimeProvider time)
    {
        this.transport = transport;
        this.options = options;
        this.time = time;
        Name = $"RPC {number} ({options.Endpoints[number - 1]})";
        retries = new ResiliencePipelineBuilder()
            .AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = attempt =>
                        ValueTask.FromResult(
                            attempt.Outcome.Exception is RpcException failure
                                && IsWorthRetrying(failure, attempt.AttemptNumber)
                        ),
                    DelayGenerator = attempt =>
                        ValueTask.FromResult(
                            attempt.Outcome.Exception is RpcException { RetryAfter: { Ticks: > 0 } wait }
                                ? wait
                                : (TimeSpan?)null
                        ),
                    MaxRetryAttempts = MaxRetries,
                    Delay = options.RetryDelay,
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                }
            )
            .Build();
    }

    /// <summary>How messages refer to it.</summary>
    public string Name { get; }

    public Secrets Secrets => transport.Secrets;

    public long FailedCalls => Interlocked.Read(ref failedCalls);

    /// <summary>True for a while after a failure, during which the other nodes are asked first.</summary>
    public bool IsCoolingDown => time.GetUtcNow() < coolsDownUntil;

    /// <summary>How it numbered events when a reply last showed that.</summary>
    public IdScheme? Scheme { get; set; }

    /// <summary>Whether it is known to take <c>**</c> in a topic filter.</summary>
    public bool TakesRestWildcard { get; set; }

    /// <summary>How many ledgers a request may ask it to scan, for a while after it was too slow for more.</summary>
    public uint? ScanLimit => time.GetUtcNow() < shortScansUntil ? shortScan : null;

    /// <summary>Trying a node that hangs holds the tip up, so that lasts longer.</summary>
    public void CoolDown(SourceException failure) =>
        coolsDownUntil = time.GetUtcNow() + (failure.IsTimeout ? CoolDownAfterTimeout : CoolDownAfterFailure);

    /// <summary>
    /// Notes a scan that ran out of time. The same request would do so for ever, so later ones ask for a tenth.
    /// </summary>
    public void WasTooSlowFor(uint ledgers)
    {
        if (ledgers > ShortestScan)
        {
            shortScan = Math.Max(ShortestScan, ledgers / 10);
            shortScansUntil = time.GetUtcNow() + ShortScansLast;
        }
    }

    /// <summary>Calls a method that has no parameters and a small reply.</summary>
    public Task<T> CallAsync<T>(string method, Func<JsonElement, T> read, CancellationToken cancel) =>
        CallAsync(
            method,
            null,
            (ref json) => read(JsonElement.ParseValue(ref json)),
            options.RequestTimeout < SmallCallTimeout ? options.RequestTimeout : SmallCallTimeout,
            cancel
        );

    /// <param name="read">
    /// May throw an <see cref="RpcException"/> for a result that makes no sense, which is then asked for again.
    /// </param>
    public Task<T> CallAsync<T>(
        string method,
        Action<Utf8JsonWriter> writeParams,
        ResultReader<T> read,
        CancellationToken cancel
    ) => CallAsync(method, writeParams, read, options.RequestTimeout, cancel);

    /// <summary>
    /// Makes a paged call with the largest limit, up to <paramref name="wanted"/>, that the node takes. It learns that
    /// from refusals.
    /// </summary>
    public async Task<T> WithPageLimitAsync<T>(string method, int wanted, Func<int, Task<T>> call)
    {
        while (true)
        {
            var limit = Math.Min(wanted, pageLimits.GetValueOrDefault(method, wanted));
            try
            {
                return await call(limit);
            }
            catch (PageLimitException refusal) when (refusal.Limit < limit)
            {
                pageLimits[method] = refusal.Limit;
            }
        }
    }

    private async Task<T> CallAsync<T>(
        string method,
        Action<Utf8JsonWriter>? writeParams,
        ResultReader<T> read,
        TimeSpan timeout,
        CancellationToken cancel
    )
    {
        if (time.GetUtcNow() < refusesUntil)
        {
            throw new RpcException($"it asked not to be called before {refusesUntil:HH:mm:ss} UTC");
        }

        try
        {
            return await retries.ExecuteAsync(AttemptAsync, cancel);
        }
        catch (RpcException failure) when (failure.RetryAfter is { } wait)
        {
            refusesUntil = time.GetUtcNow() + (wait < MaxRetryAfter ? wait : MaxRetryAfter);
            throw;
        }

        async ValueTask<T> AttemptAsync(CancellationToken token)
        {
            try
            {
                return await transport.SendAsync(method, writeParams, read, timeout, token);
            }
            catch (RpcException failure)
                when (failure
                        is not (
                            PageLimitException
                            or OutOfWindowException
                            or PeerGapException
                            or { Code: RpcErrors.MethodNotFound }
                        )
                )
            {
                // The refusals left out here are how the client learns a node's limits, and no failures.
                Interlocked.Increment(ref failedCalls);
                throw;
            }
        }
    }

    private bool IsWorthRetrying(RpcException failure, int attempt)
    {
        if (!failure.IsTransient || failure.RetryAfter > MaxWaitInPlace)
        {
            return false;
        }

        // A node that hangs costs a whole time-out an attempt, so it gets one more at most.
        return !failure.IsTimeout || (attempt == 0 && !IsCoolingDown);
    }
}
