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

    // A longer Retry-After is sat out between ticks, so that the next node gets its turn.
    private static readonly TimeSpan MaxWaitInPlace = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan CoolDownAfterFailure = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan CoolDownAfterTimeout = TimeSpan.FromMinutes(3);
    private static readonly TimeSpan SmallCallTimeout = TimeSpan.FromSeconds(8);

    private readonly RpcTransport transport;
    private readonly RpcOptions options;
    private readonly TimeProvider time;
    private readonly ResiliencePipeline retries;
    private readonly ConcurrentDictionary<string, RequestSizer> sizers = new();
    private DateTimeOffset refusesUntil;
    private DateTimeOffset coolsDownUntil;
    private long failedCalls;

    public RpcNode(int number, RpcTransport transport, RpcOptions options, TimeProvider time)
    {
        this.transport = transport;
        this.options = options;
        this.time = time;
        Times = new(time);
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

    public ReplyTimes Times { get; }

    public long FailedCalls => Interlocked.Read(ref failedCalls);

    /// <summary>True for a while after a failure, during which the other nodes are asked first.</summary>
    public bool IsCoolingDown => time.GetUtcNow() < coolsDownUntil;

    /// <summary>How it numbered events when a reply last showed that.</summary>
    public IdScheme? Scheme { get; set; }

    /// <summary>Whether it is known to take <c>**</c> in a topic filter.</summary>
    public bool TakesRestWildcard { get; set; }

    /// <summary>Trying a node that hangs holds the tip up, so that lasts longer.</summary>
    public void CoolDown(SourceException failure) =>
        coolsDownUntil = time.GetUtcNow() + (failure.IsTimeout ? CoolDownAfterTimeout : CoolDownAfterFailure);

    /// <inheritdoc cref="RpcTransport.Reconnect"/>
    public void Reconnect() => transport.Reconnect();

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

    public RequestSizer SizerOf(string method) => sizers.GetOrAdd(method, _ => new(time));

    /// <summary>Makes a paged call with as large a limit, up to <paramref name="wanted"/>, as the node takes.</summary>
    public Task<T> WithPageLimitAsync<T>(string method, int wanted, Func<int, Task<T>> call) =>
        SizerOf(method).CallAsync(new(wanted, Ledgers: 1), size => call(size.Items));

    private Task<T> CallAsync<T>(
        string method,
        Action<Utf8JsonWriter>? writeParams,
        ResultReader<T> read,
        TimeSpan timeout,
        CancellationToken cancel
    ) => RetryAsync(token => transport.SendAsync(method, writeParams, read, timeout, token), cancel);

    /// <summary>Sends a request to this URL with backoff, and with respect for <c>Retry-After</c>.</summary>
    public async Task<T> RetryAsync<T>(Func<CancellationToken, Task<T>> send, CancellationToken cancel)
    {
        if (time.GetUtcNow() < refusesUntil)
        {
            throw new NotSentException($"it asked not to be called before {refusesUntil:HH:mm:ss} UTC");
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
                return await send(token);
            }
            catch (RpcException failure) when (!failure.IsAnswer)
            {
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
