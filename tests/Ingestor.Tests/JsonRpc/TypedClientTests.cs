using System.Text;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.JsonRpc.RpcCalls;
using static Ingestor.Tests.Support.Answers;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.JsonRpc;

/// <summary>What the models of the Python, Java and Rust SDKs insist on.</summary>
public class TypedClientTests
{
    [Fact]
    public async Task Only_the_sdks_that_type_an_errors_data_as_text_get_no_object_there()
    {
        await using var world = await StartAsync();
        var app = await world.IngestWithGapAsync();
        string[] withObject =
        [
            Call("getEvents", new { startLedger = 30 }),
            Call("queryEvents", new { minLedger = 30 }),
            Call("queryEvents", new { limit = 0 }),
            Call("queryEvents", new { order = "desc", minLedger = 99 }),
            Call("queryEvents", new { cursor = "broken" }),
        ];
        string[] withText = [Call("getEvents", new { startLedger = "ten" }), Call("sendTransaction")];
        var batch = $"[{string.Join(',', [.. withObject, .. withText])}]";

        var full = await app.RpcAsync(batch);

        var textOnly = full.DeepClone().AsArray();
        foreach (var error in textOnly.Take(withObject.Length).Select(reply => reply!["error"]!.AsObject()))
        {
            Assert.IsType<JsonObject>(error["data"]);
            error.Remove("data");
        }

        Assert.All(textOnly.Skip(withObject.Length), reply => Assert.NotEmpty(reply!["error"]!.Text("data")!));
        AssertJson(textOnly.ToJsonString(), await SendAsAsync(app, "py-stellar-base", batch));
        AssertJson(textOnly.ToJsonString(), await SendAsAsync(app, "java-stellar-sdk", batch));
        AssertJson(full.ToJsonString(), await SendAsAsync(app, "js-stellar-sdk", batch));
    }

    [Theory]
    [InlineData("base64", "topic")]
    [InlineData("json", "topicJson")]
    public async Task An_event_has_its_topics_even_if_there_are_none_and_its_outcome(string xdrFormat, string topics)
    {
        await using var world = await StartAsync();
        var fee = SimEvent.Fee(world.Chain.NativeContract, Addresses.Account(1), 100);
        world.Chain.Close(
            new SimTransaction(fee) { Successful = false },
            new SimTransaction(new SimEvent(A, [], Val.Void))
        );
        var app = await world.IngestAsync();

        JsonNode[] pages =
        [
            await app.EventsAsync(new { startLedger = 1, xdrFormat }),
            await app.QueryAsync(new { minLedger = 1, xdrFormat }),
        ];

        foreach (var events in pages.Select(page => page.Items("events")))
        {
            Assert.Equal([false, true], events.Select(e => e.Flag("inSuccessfulContractCall")));
            AssertJson("[]", events[1][topics]);
        }
    }

    private static async Task<JsonNode> SendAsAsync(ApiClient app, string client, string body)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "rpc");
        request.Content = new StringContent(body, Encoding.UTF8, "application/json");
        request.Headers.Add("X-Client-Name", client);
        return await ApiClient.ReadAsync(await app.Http.SendAsync(request));
    }
}
