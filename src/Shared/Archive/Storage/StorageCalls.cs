using System.Diagnostics;
using Azure;
using Azure.Identity;
using Polly;
using Polly.Retry;

namespace Ingestor.Archive.Storage;

/// <summary>
/// Makes the calls to one table, container or queue: each in a span, and with every failure as a
/// <see cref="StorageException"/>.
/// </summary>
/// <param name="kind"><c>table</c>, <c>container</c> or <c>queue</c>.</param>
internal sealed class StorageCalls(string kind, string name)
{
    // A write is worth more patience than a read. And throttling inside a batch comes back under HTTP 202, which the
    // client does not retry by itself.
    private static readonly ResiliencePipeline WhileThrottled = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                ShouldHandle = new PredicateBuilder().Handle<RequestFailedException>(failure =>
                    failure.Status is 408 or 429 or >= 500
                ),
                MaxRetryAttempts = 4,
                Delay = TimeSpan.FromMilliseconds(250),
                BackoffType = DelayBackoffType.Exponential,
                UseJitter = true,
            }
        )
        .Build();

    /// <summary>The answer that storage failed a call with, if it answered.</summary>
    public static RequestFailedException? RefusalOf(StorageException failure) =>
        LastAttempt(failure.InnerException) as RequestFailedException;

    public Task<T> WriteAsync<T>(string operation, Func<CancellationToken, Task<T>> write, CancellationToken cancel) =>
        RunAsync(
            operation,
            () => WhileThrottled.ExecuteAsync(async token => await write(token), cancel).AsTask(),
            cancel
        );

    public async Task<T> RunAsync<T>(string operation, Func<Task<T>> call, CancellationToken cancel)
    {
        using var span = Diagnostics
            .Source.StartActivity($"storage {operation}", ActivityKind.Client)
            ?.SetTag("db.collection.name", name);
        try
        {
            return await call();
        }
        catch (Exception failure) when (Describe(failure) is { } cause)
        {
            cancel.ThrowIfCancellationRequested();
            span?.SetStatus(ActivityStatusCode.Error, cause);
            throw new StorageException($"storage failed on {kind} {name}: {cause}", failure);
        }
    }

    private static Exception? LastAttempt(Exception? failure) =>
        failure is AggregateException { InnerExceptions: [.., var last] } ? LastAttempt(last) : failure;

    // The client's own messages can quote a URL with its signature, so they are not passed on.
    private string? Describe(Exception failure) =>
        LastAttempt(failure) switch
        {
            RequestFailedException { Status: 0 } or IOException or HttpRequestException => "it cannot be reached",
            RequestFailedException { Status: 401 or 403 } refused =>
                $"access was refused ({refused.Status} {refused.ErrorCode}); check STORAGE_CONNECTION and the identity's {kind} role",
            RequestFailedException refused => $"it answered {refused.Status} {refused.ErrorCode}".TrimEnd(),
            AuthenticationFailedException => "no identity could sign in to it",
            OperationCanceledException => "it did not answer in time",
            _ => null,
        };
}
