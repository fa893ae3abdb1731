using System.Text.Json.Nodes;
using Ingestor.Functions.History;
using Ingestor.Settings;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Azure.Functions.Worker.Core.FunctionMetadata;

namespace Ingestor.Tests.History;

/// <summary>What the Functions host is told of the queue. Nothing is sent to the hosts that the settings name.</summary>
public class QueueTriggerTests
{
    private const string Host = "AzureWebJobsStorage";
    private const string Archive = "STORAGE_CONNECTION";
    private const string Own = "DefaultEndpointsProtocol=https;AccountName=own;AccountKey=a2V5";
    private const string Other = "DefaultEndpointsProtocol=https;AccountName=other;AccountKey=a2V5";
    private const string Tables = "https://own.table.core.windows.net/";
    private const string Queues = "https://own.queue.core.windows.net/";

    [Theory]
    [InlineData(Host, $"{Host}=UseDevelopmentStorage=true")]
    [InlineData(Host, $"{Host}={Own}", $"{Archive}= ")]
    [InlineData(Host, $"{Host}__accountName=own")]
    [InlineData(Host, $"{Host}__tableServiceUri={Tables}", $"{Host}__queueServiceUri={Queues}")]
    [InlineData(Host, $"{Host}={Own}", $"{Archive}={Tables}")]
    [InlineData(Archive, $"{Host}={Other}", $"{Archive}={Own}")]
    [InlineData(Archive, $"{Archive}=TableEndpoint={Tables};QueueEndpoint={Queues};SharedAccessSignature=sv=1&sig=a")]
    [InlineData(null, $"{Host}__tableServiceUri={Tables}")]
    [InlineData(null, $"{Host}={Other}", $"{Archive}={Tables}")]
    [InlineData(null, $"{Host}={Other}", $"{Archive}={Tables}?sv=1&sig=a")]
    [InlineData(null, $"{Archive}=TableEndpoint={Tables};SharedAccessSignature=sv=1&sig=a")]
    [InlineData(null, $"{Archive}={Own};TableEndpoint=https://tables.example.com")]
    public void The_host_gets_only_a_connection_that_leads_it_to_the_archives_queues(
        string? expected,
        params string[] settings
    )
    {
        var reader = TestApp.ReaderOf(
            settings
                .Select(setting => setting.Split('=', 2))
                .Select(pair => KeyValuePair.Create(pair[0], (string?)pair[1]))
        );

        var storage = StorageSettings.Read(reader);

        reader.ThrowIfWrong();
        Assert.Equal(expected, HostQueue.ConnectionTo(storage.QueueEndpoint, reader.Configuration));
    }

    [Fact]
    public async Task The_host_listens_to_the_queue_of_this_archive()
    {
        await using var world = await World.StartAsync();

        var (functions, logs) = await IndexAsync(world, ("HISTORY_URL", world.Node.Url));

        var trigger = JsonNode.Parse(functions.Single(IsTheFunction).RawBindings![0])!;
        Assert.Equal("queueTrigger", trigger.Text("type"));
        Assert.Equal(world.Queue.Client.Name, trigger.Text("queueName"));
        Assert.Equal(Archive, trigger.Text("connection"));
        Assert.Empty(logs);
    }

    [Fact]
    public async Task Without_history_the_host_does_not_learn_of_the_function()
    {
        await using var world = await World.StartAsync();

        var (functions, logs) = await IndexAsync(world, (Archive, world.Storage.NoQueuesConnectionString));

        Assert.Equal(BuiltFunctions().Count - 1, functions.Count);
        Assert.DoesNotContain(functions, IsTheFunction);
        Assert.Empty(logs);
    }

    [Fact]
    public async Task Nor_does_it_without_a_way_to_the_queue_and_the_log_says_so()
    {
        await using var world = await World.StartAsync();

        var (functions, logs) = await IndexAsync(
            world,
            ("HISTORY_URL", world.Node.Url),
            (Archive, world.Storage.NoQueuesConnectionString)
        );

        Assert.DoesNotContain(functions, IsTheFunction);
        Assert.Contains("the timer reads history alone", Assert.Single(logs));
    }

    [Fact]
    public async Task Nor_when_the_queue_refuses_because_that_would_shut_the_host_down()
    {
        await using var world = await World.StartAsync();
        world.Storage.ForbidsQueues = true;

        var (functions, logs) = await IndexAsync(world, ("HISTORY_URL", world.Node.Url));

        Assert.DoesNotContain(functions, IsTheFunction);
        Assert.Contains("Storage Queue Data Contributor", Assert.Single(logs));
    }

    [Fact]
    public async Task Nor_when_the_queue_cannot_be_reached_for_the_same_reason()
    {
        await using var world = await World.StartAsync();
        world.Storage.Faults.Enqueue(StorageFault.ConnectionReset, int.MaxValue, request => request.IsQueue);

        var (functions, logs) = await IndexAsync(world, ("HISTORY_URL", world.Node.Url));

        Assert.DoesNotContain(functions, IsTheFunction);
        Assert.Contains("it cannot be reached", Assert.Single(logs));
    }

    private static bool IsTheFunction(IFunctionMetadata function) => function.Name == "ReadHistory";

    private static async Task<(List<IFunctionMetadata> Functions, List<string> Logs)> IndexAsync(
        World world,
        params (string Name, string? Value)[] settings
    )
    {
        var app = await world.StartAppAsync(settings);
        var reader = TestApp.ReaderOf(world.Settings(settings));
        var functions = BuiltFunctions();
        var loggedBefore = app.Logs.Count;
        var trigger = await HistoryTrigger.ForAsync(StorageSettings.Read(reader), reader.Configuration, app.Services);
        trigger.Transform(functions);
        return (functions, [.. app.Logs.Skip(loggedBefore)]);
    }

    private static List<IFunctionMetadata> BuiltFunctions() =>
        [
            .. JsonNode
                .Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "functions.metadata")))!
                .AsArray()
                .Select(function => new DefaultFunctionMetadata
                {
                    Name = function!.Text("name"),
                    RawBindings = [.. function!.Items("bindings").Select(binding => binding.ToJsonString())],
                }),
        ];
}
