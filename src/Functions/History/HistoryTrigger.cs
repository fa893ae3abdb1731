using System.Text.Json.Nodes;
using Ingestor.Archive.Storage;
using Ingestor.History;
using Microsoft.Azure.Functions.Worker.Core.FunctionMetadata;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Ingestor.Functions.History;

/// <summary>
/// Tells the Functions host which queue to listen to, or keeps the function from it. A <c>%SETTING%</c> in the
/// attribute would not do: the host logs an error wherever that setting, or a queue endpoint, is missing.
/// </summary>
/// <param name="queue"><c>null</c> if the host is not to listen.</param>
internal sealed partial class HistoryTrigger(HostQueue? queue) : IFunctionMetadataTransformer
{
    private const string NoConnection =
        "the Functions host has no connection to the archive's queues; set AzureWebJobsStorage__queueServiceUri, or give STORAGE_CONNECTION a connection string that covers queues";

    // The host waits for the app's functions meanwhile.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static HistoryTrigger Off { get; } = new(queue: null);

    public string Name => nameof(HistoryTrigger);

    public static async Task<HistoryTrigger> ForAsync(
        StorageOptions storage,
        IConfiguration configuration,
        IServiceProvider services
    )
    {
        if (!services.GetRequiredService<HistoryWorker>().IsEnabled)
        {
            return Off;
        }

        var log = services.GetRequiredService<ILogger<HistoryTrigger>>();
        if (HostQueue.ConnectionTo(storage.QueueEndpoint, configuration) is not { } connection)
        {
            LogOff(log, NoConnection);
            return Off;
        }

        var queue = services.GetRequiredService<StorageAccount>().HistoryQueue;
        if (await ProblemWithAsync(queue) is { } problem)
        {
            LogOff(log, problem);
            return Off;
        }

        return new(new HostQueue(queue.Name, connection));
    }

    public void Transform(IList<IFunctionMetadata> original)
    {
        var function = original.Single(function => function.Name == nameof(HistoryFunctions.ReadHistory));
        if (queue is null)
        {
            original.Remove(function);
            return;
        }

        var trigger = JsonNode.Parse(function.RawBindings![0])!;
        trigger["queueName"] = queue.Name;
        trigger["connection"] = queue.Connection;
        function.RawBindings[0] = trigger.ToJsonString();
    }

    // The whole host shuts down when its listener is refused or cannot connect, so the app tries first.
    private static async Task<string?> ProblemWithAsync(WorkQueue queue)
    {
        using var patience = new CancellationTokenSource(Patience);
        try
        {
            await queue.CheckAccessAsync(patience.Token);
            return null;
        }
        catch (StorageException failure)
        {
            return failure.Message;
        }
        catch (OperationCanceledException)
        {
            return $"the queue {queue.Name} did not answer in time";
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The queue trigger is off until the next start, so the timer reads history alone: {Cause}"
    )]
    private static partial void LogOff(ILogger log, string cause);
}
