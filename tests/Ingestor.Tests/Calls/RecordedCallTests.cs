using System.Net;
using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Support.Answers;

namespace Ingestor.Tests.Calls;

/// <summary>Real transactions, served by a simulated node.</summary>
public sealed class RecordedCallTests
{
    private static readonly (string Member, string Type)[] Parts =
    [
        ("envelope", "TransactionEnvelope"),
        ("result", "TransactionResult"),
        ("resultMeta", "TransactionMeta"),
    ];

    [Fact]
    public async Task Every_recorded_transaction_gives_the_call_that_a_second_reader_finds_and_exports_like_the_samples()
    {
        var recorded = await ReadRecordedAsync();
        var texts = new JsonArray([.. recorded.Select(transaction => (JsonNode)transaction.ToJsonString())]);
        var expected = (await Node.RunAsync("expect-calls.js", texts)).AsArray();
        var encoded = (await Node.RunAsync("encode-transactions.js", texts)).AsArray();
        await using var world = await World.StartAsync();
        var hashes = recorded.Select((_, i) => $"{i + 1:x64}").ToList();
        world.Chain.Close(
            recorded.Select(
                (transaction, i) =>
                    new SimTransaction
                    {
                        Hash = hashes[i],
                        Successful = transaction.Text("status") == "SUCCESS",
                        Json = encoded[i]!
                            .AsObject()
                            .ToDictionary(part => part.Key, part => part.Value!.ToJsonString()),
                    }
            )
        );

        var app = await world.IngestCallsAsync();

        var incomplete = 0;
        foreach (var (hash, call, transaction) in hashes.Zip(expected, recorded))
        {
            var found = await app.GetAsync(
                $"v1/calls/tx/{hash}",
                call is null ? HttpStatusCode.NotFound : HttpStatusCode.OK
            );
            Assert.All(call?.AsObject() ?? [], member =>
                AssertJson(member.Value?.ToJsonString() ?? "null", found[member.Key])
            );

            // Some were recorded without their meta, or without the result that has a fee bump's inner hash.
            var lacksPart =
                call is not null
                && (call["changes"] is null || (transaction.Flag("feeBump") && call["inner_tx_hash"] is null));
            Assert.True(
                lacksPart == found["decode_error"] is not null,
                $"{transaction["txHash"]}: {found["decode_error"]}"
            );
            incomplete += found["decode_error"] is null ? 0 : 1;
        }

        var contracts = expected.OfType<JsonNode>().Select(call => call.Text("contract_id")!).Distinct().ToList();
        Assert.Equal((38, 25, 5), (recorded.Count, expected.Count(call => call is not null), incomplete));
        await app.AssertExportsAsync(contracts);

        // The oldest sample is from before the last change of the format.
        var ours = (await app.UnzipAsync("CAG5LRYQ5JVEUI5TEID72EYOVX44TTUJT5BQR2J6J77FH65PCCFAJDDH"))
            .Values.Select(ShapeOf)
            .Distinct();
        var samples = Directory
            .GetFiles(Repository.Recorded("solarkraft"), "entry-*.json")
            .Select(File.ReadAllText)
            .Where(text => text.Contains("txSuccess", StringComparison.Ordinal));
        Assert.Equal(Assert.Single(samples.Select(ShapeOf).Distinct()), Assert.Single(ours));
    }

    private static string ShapeOf(string entry) =>
        string.Join(
            ' ',
            JsonNode
                .Parse(entry)!
                .AsObject()
                .Select(member =>
                    member.Key is "returnValue" or "txSuccess"
                        ? member.Key
                        : $"{member.Key}:{member.Value!.GetValueKind()}"
                )
        );

    private static async Task<List<JsonNode>> ReadRecordedAsync()
    {
        var transactions = Directory
            .GetDirectories(Repository.Recorded(), "getTransaction*")
            .SelectMany(Directory.GetFiles)
            .Order(StringComparer.Ordinal)
            .Select(path => JsonNode.Parse(File.ReadAllText(path))!)
            .Select(reply => reply["result"] ?? reply)
            .SelectMany(result => result["transactions"] is null ? [result] : result.Items("transactions"))
            .Where(transaction => transaction.Text("status") != "NOT_FOUND")
            .ToList();
        var binary = transactions.FindAll(transaction => transaction["envelopeXdr"] is not null);
        foreach (var (member, type) in Parts)
        {
            var values = new JsonArray([.. binary.Select(transaction => (JsonNode)transaction.Text($"{member}Xdr")!)]);
            var decoded = await Node.RunAsync(
                "decode-values.js",
                new JsonObject
                {
                    ["library"] = "xdr-json",
                    ["type"] = type,
                    ["values"] = values,
                }
            );
            foreach (var (transaction, json) in binary.Zip(decoded.AsArray()))
            {
                transaction[$"{member}Json"] = json!.DeepClone();
            }
        }

        return transactions;
    }
}
