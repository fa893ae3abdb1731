using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ingestor.Calls;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using Microsoft.Extensions.DependencyInjection;

namespace Ingestor.Tests.Calls;

/// <summary>Short ways to make calls, archive them and check their exports.</summary>
internal static class CallWorld
{
    public static (string, string?) Tracking => ("TRACK_CALLS", "true");

    public static SimTransaction Invoke(string contract, string method = "add", bool successful = true) =>
        new()
        {
            Call = new(contract, method, Val.U32(1)) { ReturnValue = Val.U32(2) },
            Successful = successful,
        };

    public static async Task<TestApp> IngestCallsAsync(this World world, params (string Name, string? Value)[] settings)
    {
        var app = await world.StartAppAsync([Tracking, .. settings]);
        await app.CatchUpCallsAsync();
        return app;
    }

    /// <summary>One tick, and the status of calls once theirs has ended too.</summary>
    public static async Task<JsonNode> TickCallsAsync(this TestApp app)
    {
        await app.TickAsync();
        await app.Services.GetRequiredService<CallArchive>().SettledAsync();
        return (await app.StatusAsync())["calls"]!;
    }

    public static async Task<JsonNode> CatchUpCallsAsync(this TestApp app)
    {
        for (var ticks = 1; ; ticks++)
        {
            var status = await app.TickCallsAsync();
            if (status.Text("state") == "live" && status.Number("lag_ledgers") == 0 && status["last_error"] is null)
            {
                return status;
            }

            Assert.True(ticks < 30, $"Calls do not catch up: {status}");
        }
    }

    public static List<string> Hashes(this IEnumerable<TrueCall> calls) => [.. calls.Select(call => call.TxHash)];

    public static async Task<List<string>> HashesAsync(
        this ApiClient app,
        string contract,
        string query = "order=asc&limit=1000"
    ) => (await app.WalkAsync($"v1/calls/{contract}?{query}")).ConvertAll(call => call.Text("tx_hash")!);

    public static async Task<JsonNode> TagAsync(this ApiClient app, string hash, string tag, string result = "null") =>
        await ApiClient.ReadAsync(
            await app.SendAsync(
                HttpMethod.Put,
                $"v1/calls/tx/{hash}/verification",
                $$"""{"tag":"{{tag}}","result":{{result}}}"""
            )
        );

    /// <summary>The files of the Solarkraft export, by path.</summary>
    public static async Task<Dictionary<string, string>> UnzipAsync(
        this ApiClient app,
        string contract,
        string query = ""
    )
    {
        using var zip = new ZipArchive(
            new MemoryStream(await app.Http.GetByteArrayAsync($"v1/calls/{contract}/export?as=solarkraft&{query}"))
        );
        return zip.Entries.ToDictionary(
            entry => entry.FullName,
            entry =>
            {
                using var text = new StreamReader(
                    entry.Open(),
                    new System.Text.UTF8Encoding(false),
                    detectEncodingFromByteOrderMarks: false
                );
                return text.ReadToEnd();
            }
        );
    }

    /// <summary>Holds both exports of these contracts to what the JavaScript libraries make of their calls.</summary>
    public static async Task AssertExportsAsync(this ApiClient app, IEnumerable<string> contracts)
    {
        var (entries, traces, counts) = (new JsonArray(), new JsonArray(), new List<int>());
        foreach (var contract in contracts)
        {
            var (files, calls) = (
                await app.UnzipAsync(contract),
                await app.WalkAsync($"v1/calls/{contract}?order=asc&decode=none")
            );
            Assert.Equal(
                calls.Select(call => $".stor/{contract}/{call["ledger"]}/entry-{call["tx_hash"]}.json"),
                files.Keys
            );
            calls
                .Zip(files.Values)
                .ToList()
                .ForEach(pair =>
                    entries.Add(new JsonObject { ["call"] = pair.First.DeepClone(), ["file"] = pair.Second })
                );
            traces.Add(await app.GetAsync($"v1/calls/{contract}/export?as=itf"));
            counts.Add(calls.Count);
        }

        var (compared, read) = (
            Node.RunAsync("read-solarkraft.js", entries),
            Node.RunAsync("read-itf-traces.js", traces)
        );
        Assert.All((await compared).AsArray(), entry => Assert.Equal(entry!.Text("expected"), entry!.Text("loaded")));
        Assert.Equal(counts, (await read).AsArray().Select(states => states!.AsArray().Count));

        // Quint lets a missing variable and a bare number through.
        const string Variables =
            """["ledger","tx_hash","method","args","return_value","successful","before","after"]""";
        Assert.All(
            (await read)
                .AsArray()
                .SelectMany(states => states!.AsArray())
                .Concat(traces.Select(trace => trace!["vars"])),
            names => Answers.AssertJson(Variables, names)
        );
        Assert.All(
            traces
                .SelectMany(trace => trace!.Items("states"))
                .SelectMany(state => state.AsObject())
                .Where(member => member.Key != "#meta"),
            member => AssertItf(member.Value)
        );
    }

    private static void AssertItf(JsonNode? value)
    {
        Assert.NotNull(value);
        Assert.NotEqual(JsonValueKind.Number, value.GetValueKind());
        Assert.All((value as JsonObject ?? []).Select(member => member.Key), key =>
            Assert.Matches("^(#(bigint|tup|map|unserializable)$|[a-z])", key)
        );
        Assert.All(
            value is JsonObject members ? members.Select(member => member.Value) : value as JsonArray ?? [],
            AssertItf
        );
    }
}
