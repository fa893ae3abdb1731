using Azure.Storage.Queues;
using Ingestor.Simulation;

namespace Ingestor.Tests.Support;

/// <summary>An archive's history queue, straight from Azurite: nothing here is counted, or meets a fault.</summary>
internal sealed class StoredQueue(Azurite azurite, string tablePrefix)
{
    private const int MostPeeked = 32;

    /// <summary>Encodes messages as the Functions trigger does.</summary>
    public QueueClient Client { get; } =
        new(
            azurite.ConnectionString,
            $"{tablePrefix.ToLowerInvariant()}-history",
            new QueueClientOptions { MessageEncoding = QueueMessageEncoding.Base64 }
        );

    /// <summary>The first 32 messages that wait. There are none without a queue.</summary>
    public async Task<List<string>> ListAsync()
    {
        if (!await Client.ExistsAsync())
        {
            return [];
        }

        var waiting = await Client.PeekMessagesAsync(MostPeeked);
        return [.. waiting.Value.Select(message => message.MessageText)];
    }

    /// <summary>Adds a message, and creates the queue if need be.</summary>
    public async Task SendAsync(string text)
    {
        await Client.CreateIfNotExistsAsync();
        await Client.SendMessageAsync(text);
    }

    /// <summary>Adds a copy of each message that waits.</summary>
    public async Task RepeatAsync()
    {
        foreach (var text in await ListAsync())
        {
            await SendAsync(text);
        }
    }

    /// <summary>Deletes the queue with its messages, if it is there.</summary>
    public Task DeleteAsync() => Client.DeleteIfExistsAsync();
}
