using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Calls;

/// <summary>The simulated node's transactions, which the other tests of calls rely on.</summary>
public sealed class SimulatedTransactionTests
{
    [Theory]
    [InlineData(RpcVersion.V22_1_2)]
    [InlineData(RpcVersion.V28)]
    public async Task Its_base64_is_what_the_official_converter_makes_of_its_json(RpcVersion version)
    {
        var chain = new SimChain();
        Workloads.Small(chain, seed: 2).Close(120);
        await using var node = await SimNode.StartAsync(chain, version);
        var pagination = new { limit = 200 };
        var asXdr = await node.ResultAsync("getTransactions", new { startLedger = 1, pagination });
        var asJson = await node.ResultAsync(
            "getTransactions",
            new
            {
                startLedger = 1,
                pagination,
                xdrFormat = "json",
            }
        );

        var texts = new JsonArray([.. asJson.Items("transactions").Select(item => (JsonNode)item.ToJsonString())]);
        var converted = (await Node.RunAsync("encode-transactions.js", texts)).AsArray();

        Assert.InRange(converted.Count, 100, 200);
        foreach (var member in new[] { "envelopeXdr", "resultXdr", "resultMetaXdr" })
        {
            Assert.Equal(
                converted.Select(item => item!.Text(member)),
                asXdr.Items("transactions").Select(item => item.Text(member))
            );
        }
    }
}
