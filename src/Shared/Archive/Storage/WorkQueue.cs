using System.Buffers.Text;
using System.Text;
using Azure.Storage.Queues;

namespace Ingestor.Archive.Storage;

/// <summary>
/// A queue of hints that there is work to do: a message may be lost, or arrive twice. Every failure is a
/// <see cref="StorageException"/>, among them <see cref="NoQueueAccessException"/>.
/// </summary>
internal sealed class WorkQueue(string name, Func<QueueServiceClient> connect)
{
    // So that messages do not pile up where nothing takes them. But five minutes into its work the Functions host
    // hides a message for ten more, and Azure may refuse to hide one beyond its end.
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(30);

    private readonly Lazy<QueueClient> client = new(
        () => connect().GetQueueClient(name),
        LazyThreadSafetyMode.PublicationOnly
    );
    private readonly StorageCalls calls = new("queue", name);

    private volatile TaskCompletionSource nextSend = NewSignal();

    public string Name => name;

    /// <summary>Completes when this process next adds a message.</summary>
    public Task NextSend => nextSend.Task;

    /// <summary>Adds a message, and creates the queue if it is missing.</summary>
    public async Task SendAsync(string text, CancellationToken cancel)
    {
        try
        {
            await PutAsync(text, cancel);
        }
        catch (StorageException failure) when (IsMissing(failure))
        {
            await CallAsync("create queue", () => client.Value.CreateIfNotExistsAsync(null, cancel), cancel);
            await PutAsync(text, cancel);
        }

        Interlocked.Exchange(ref nextSend, NewSignal()).SetResult();
    }

    /// <summary>Removes one message and returns it. <c>null</c> if there is none, or no queue.</summary>
    public async Task<string?> TakeAsync(CancellationToken cancel)
    {
        string? text = null;
        try
        {
            var received = await CallAsync("get message", () => client.Value.ReceiveMessageAsync(null, cancel), cancel);
            if (received.Value is { } message)
            {
                text = Decode(message.MessageText);
                await CallAsync(
                    "delete message",
                    () => client.Value.DeleteMessageAsync(message.MessageId, message.PopReceipt, cancel),
                    cancel
                );
            }
        }
        catch (StorageException failure) when (IsMissing(failure))
        {
            // There is no queue, or the message is gone already: a repeated delete finds that.
        }

        return text;
    }

    /// <summary>Throws unless these credentials may see the queue and take from it. It changes nothing.</summary>
    public async Task CheckAccessAsync(CancellationToken cancel)
    {
        await CallAsync("get queue", () => client.Value.ExistsAsync(cancel), cancel);
        try
        {
            // Deleting needs the same right as receiving, and hides no message from a worker.
            await CallAsync(
                "delete message",
                () => client.Value.DeleteMessageAsync($"{Guid.Empty}", "none", cancel),
                cancel
            );
        }
        catch (StorageException failure) when (StorageCalls.RefusalOf(failure) is { Status: 400 or 404 })
        {
            // Storage accepted the credentials, and found no such message.
        }
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private static bool IsMissing(StorageException failure) => StorageCalls.RefusalOf(failure) is { Status: 404 };

    // The Functions trigger expects base64.
    private static string Encode(string text) => Convert.ToBase64String(Encoding.UTF8.GetBytes(text));

    // The client's own decoding would throw at a stray message, each time it came round.
    private static string Decode(string body) =>
        Base64.IsValid(body) ? Encoding.UTF8.GetString(Convert.FromBase64String(body)) : body;

    private async Task PutAsync(string text, CancellationToken cancel) =>
        await CallAsync(
            "put message",
            () => client.Value.SendMessageAsync(Encode(text), timeToLive: Lifetime, cancellationToken: cancel),
            cancel
        );

    private async Task<T> CallAsync<T>(string operation, Func<Task<T>> call, CancellationToken cancel)
    {
        try
        {
            return await calls.RunAsync(operation, call, cancel);
        }
        catch (StorageException failure) when (StorageCalls.RefusalOf(failure) is { Status: 401 or 403 } refused)
        {
            throw new NoQueueAccessException(
                $"access to the queue {name} was refused ({refused.Status} {refused.ErrorCode}); give the identity the role Storage Queue Data Contributor, or STORAGE_CONNECTION a key or signature that covers queues",
                failure
            );
        }
    }
}
