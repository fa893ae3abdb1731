using System.Text.Json.Nodes;
using Ingestor.Consumers;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Consumers;

/// <summary>A handler that does what a test tells it to.</summary>
internal sealed class Scripted(Func<ClosedLedger, HandlerState, CancellationToken, Task> script) : ILedgerHandler
{
    /// <summary>Adds the ledger's events to the key <c>count</c>.</summary>
    public static async Task CountAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancel) =>
        state.Put("count", await state.GetAsync<int>("count") + ledger.Events.Count);

    public Task HandleAsync(ClosedLedger ledger, HandlerState state, CancellationToken cancellationToken) =>
        script(ledger, state, cancellationToken);
}

/// <summary>Short ways to run consumers, and to ask about them.</summary>
internal static class ConsumerAnswers
{
    /// <summary>Starts an instance with a handler named <c>mine</c>.</summary>
    public static Task<TestApp> StartHandlerAsync(
        this World world,
        Func<ClosedLedger, HandlerState, CancellationToken, Task> script,
        string filter = "",
        StartAt start = default,
        bool passGaps = false,
        TimeSpan? timeout = null,
        params (string Name, string? Value)[] settings
    ) =>
        world.StartAppAsync(
            null,
            services =>
                new IngestorBuilder(services.AddSingleton(new Scripted(script))).AddHandler<Scripted>(
                    "mine",
                    filter,
                    start,
                    passGaps,
                    timeout
                ),
            settings
        );

    public static async Task<JsonNode> ConsumerAsync(this ApiClient app, string name) =>
        (await app.StatusAsync()).Items("consumers").Single(consumer => consumer.Text("name") == name);

    /// <summary>Waits, without a tick, until a consumer's status meets a condition, and returns that status.</summary>
    public static async Task<JsonNode> UntilAsync(this ApiClient app, string name, Func<JsonNode, bool> condition)
    {
        JsonNode status = null!;
        await Answers.EventuallyAsync(
            async () => condition(status = await app.ConsumerAsync(name)),
            $"{name} is as expected"
        );
        return status;
    }

    public static Task<JsonNode> UntilAsync(this ApiClient app, string name, string state) =>
        app.UntilAsync(name, status => status.Text("state") == state);

    /// <summary>Has the archive catch up, and waits until the consumer has too.</summary>
    public static async Task<JsonNode> SettleAsync(this ApiClient app, string name = "mine")
    {
        var frontier = (await app.CatchUpAsync()).Number("ingested_through");
        return await app.UntilAsync(name, status =>
            status.Text("state") == "live" && status.Number("through_ledger") >= frontier
        );
    }

    /// <summary>All of a handler's state, as one object.</summary>
    public static async Task<JsonObject> StateAsync(this ApiClient app, string name = "mine") =>
        new(
            (await app.WalkAsync($"v1/consumers/{name}/state?limit=1000")).Select(entry =>
                KeyValuePair.Create(entry.Text("key")!, entry["value"]?.DeepClone())
            )
        );
}
