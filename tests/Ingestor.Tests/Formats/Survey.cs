using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Formats.ReleasedChain;

namespace Ingestor.Tests.Formats;

/// <summary>Reads an archive of <see cref="ReleasedChain"/> in every way, and holds the answers to the chain.</summary>
internal sealed class Survey(Transcript asked, ReleasedChain chain)
{
    private readonly List<TrueEvent> events = chain.Events;

    public static async Task<Transcript> TakeAsync(ApiClient app, ReleasedChain chain)
    {
        var transcript = new Transcript(app);
        var survey = new Survey(transcript, chain);
        await survey.AskForEverythingAsync();
        await survey.AskByFilterAsync();
        await survey.AskByBoundsAsync();
        await survey.AskByIdAsync();
        await survey.AskAboutContractsAsync();
        await survey.ExportAsync();
        await survey.AskRpcAsync();
        await survey.AskForCallsAsync();
        await survey.AskForTagsAsync();
        return transcript;
    }

    private static List<JsonNode> ItemsOf(List<JsonNode> pages) => [.. pages.SelectMany(page => page.Items("data"))];

    private static string[] LinesOf(string text) => text.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    private async Task AskForEverythingAsync()
    {
        var pages = await asked.PagesAsync("v1/events?order=asc&limit=150");
        var all = ItemsOf(pages);
        Answers.AssertEvents(events, all);
        Assert.Equal(chain.HasGap ? $"{GapStart}-{GapEnd} unavailable" : "", pages[0].Gaps());
        Assert.Equal(events.Select(e => e.TxHash), all.Select(e => e.Text("tx_hash")));
        Assert.Equal(events.Select(e => e.Successful), all.Select(e => e.Flag("successful")));
        Assert.True(all.DistinctBy(e => e.Text("created_at")).Count() > 3, "The events were stored at several times.");
        Assert.All(all.Where(e => e.Text("name") == "tick"), tick =>
            Answers.AssertJson("""{"event":"Ticked","fields":{"count":7}}""", tick["spec"])
        );

        var numbered = await asked.GetAsync("v1/events?page=4&limit=30&decode=plain");
        Assert.Equal(events.Ids().AsEnumerable().Reverse().Skip(90).Take(30), numbered.Items("data").Ids());
    }

    private async Task AskByFilterAsync()
    {
        var account = chain.Traffic.Accounts[1];
        var contracts = chain.Traffic.Contracts;
        await WalkAsync("v1/events?decode=none", _ => true);
        await WalkAsync($"v1/events/{Token}?decode=plain", e => e.ContractId == Token);
        await WalkAsync($"v1/events/contract/{World.B}?decode=none", e => e.ContractId == World.B);
        await WalkAsync($"v1/events?contract_id={contracts[0]},{contracts[2]}", e =>
            e.ContractId == contracts[0] || e.ContractId == contracts[2]
        );
        await WalkAsync("v1/events?name=transfer,mint", e => e.Name is "transfer" or "mint");
        await WalkAsync($"v1/events?address={account}", e =>
            e.TopicAddresses.Concat(e.ValueAddresses).Select(Addresses.Unmuxed).Contains(account)
        );
        await WalkAsync($"v1/events?address={account}&address_in=topics&name=transfer", e =>
            e.Name == "transfer" && e.TopicAddresses.Select(Addresses.Unmuxed).Contains(account)
        );
        await WalkAsync("v1/events?event_type=system", e => e.Type == "system");
        await WalkAsync("v1/events?successful=false", e => !e.Successful);

        var nobody = await asked.GetAsync($"v1/events?address={Addresses.Account("nobody")}");
        Assert.Empty(nobody.Items("data"));
    }

    private async Task AskByBoundsAsync()
    {
        await WalkAsync("v1/events?from_ledger=35&to_ledger=85", e => e.Ledger is >= 35 and <= 85);
        await WalkAsync($"v1/events?from_time={chain.CloseTime(22):s}Z&to_time={chain.CloseTime(48):s}Z", e =>
            e.Ledger is >= 22 and <= 48
        );
        await WalkAsync($"v1/events/{Token}?from_time={chain.CloseTime(100).AddSeconds(1):s}Z", e =>
            e.ContractId == Token && e.Ledger > 100
        );
    }

    private async Task AskByIdAsync()
    {
        foreach (var ledger in new[] { LastWithOldIds, LastDelivered, Fragmented, Frontier })
        {
            var last = events.Last(e => e.Ledger == ledger);
            Answers.AssertEvents([last], [await asked.GetAsync($"v1/events/id/{last.Id}")]);
            await WalkAsync($"v1/events/tx/{last.TxHash}?fields=id,created_at", e => e.TxHash == last.TxHash);
        }

        var bump = chain.Calls.First(call => call.InnerTxHash is not null && events.Any(e => e.TxHash == call.TxHash));
        await WalkAsync($"v1/events/tx/{bump.InnerTxHash}?decode=itf", e => e.TxHash == bump.TxHash);
    }

    private async Task AskAboutContractsAsync()
    {
        var listed = ItemsOf(await asked.PagesAsync("v1/contracts?limit=4"));
        Assert.Equal(
            events.Where(e => e.ContractId is not null).CountBy(e => e.ContractId!).ToDictionary(),
            listed.ToDictionary(item => item.Text("contract_id")!, item => (int)item.Number("event_count"))
        );
        Assert.Single((await asked.GetAsync($"v1/contracts/{Token}")).Items("specs"));
    }

    private async Task ExportAsync()
    {
        var lines = LinesOf(await asked.TextAsync("v1/events/export?decode=none"));
        Answers.AssertEvents(events, lines.Select(line => JsonNode.Parse(line)!));

        var after = events.Of(Token).ElementAt(5);
        var rows = LinesOf(await asked.TextAsync($"v1/events/export?as=csv&contract_id={Token}&cursor={after.Id}"));
        Assert.Equal(events.Of(Token).Skip(6).Ids(), rows.Skip(1).Select(row => row.Split(',')[0]));
    }

    private async Task AskRpcAsync()
    {
        // A page ends where the id scheme changes, and before a gap.
        var older = (await asked.RpcAsync("getEvents", new { startLedger = 1, pagination = new { limit = 1000 } }))[
            "result"
        ]!;
        Assert.Equal(events.Where(e => e.Ledger <= LastWithOldIds).Ids(), older.Items("events").Ids());

        var onwards = new { pagination = new { cursor = older.Text("cursor"), limit = 20 }, xdrFormat = "json" };
        var newer = (await asked.RpcAsync("getEvents", onwards))["result"]!;
        Assert.Equal(events.Where(e => e.Ledger > LastWithOldIds).Take(20).Ids(), newer.Items("events").Ids());

        var inGap = await asked.RpcAsync("getEvents", new { startLedger = GapStart, pagination = new { limit = 1 } });
        Assert.Equal(chain.HasGap ? "gap" : null, inGap["error"]?["data"]?.Text("reason"));

        var newest = new
        {
            order = "desc",
            limit = 6,
            filters = new[] { new { contractId = Token } },
        };
        var first = (await asked.RpcAsync("queryEvents", newest))["result"]!;
        var second = (await asked.RpcAsync("queryEvents", new { cursor = first.Text("cursor"), limit = 6 }))["result"]!;
        Assert.Equal(
            events.Of(Token).Reverse().Take(12).Ids(),
            first.Items("events").Concat(second.Items("events")).Ids()
        );
    }

    private async Task AskForCallsAsync()
    {
        foreach (var calls in chain.Calls.GroupBy(call => call.ContractId))
        {
            await WalkCallsAsync($"v1/calls/{calls.Key}?decode=plain", calls);
        }

        var contract = chain.Traffic.Contracts[0];
        var ofOne = chain.Calls.FindAll(call => call.ContractId == contract);
        await WalkCallsAsync(
            $"v1/calls/{contract}?method=mint,swap&from_time={chain.CloseTime(20):s}Z",
            ofOne.Where(call => call is { Method: "mint" or "swap", Ledger: >= 20 })
        );

        var bump = chain.Calls.Last(call => call.InnerTxHash is not null);
        Assert.Equal(bump.TxHash, (await asked.GetAsync($"v1/calls/tx/{bump.InnerTxHash}")).Text("tx_hash"));

        var trace = await asked.GetAsync($"v1/calls/{contract}/export?as=itf");
        Assert.Equal(ofOne.Select(call => call.TxHash), trace.Items("states").Select(state => state.Text("tx_hash")));

        var files = (await asked.GetAsync($"v1/calls/{contract}/export?as=solarkraft")).AsObject();
        Assert.All(ofOne, call => Assert.Contains($".stor/{contract}/{call.Ledger}/entry-{call.TxHash}.json", files));
    }

    private async Task AskForTagsAsync()
    {
        var tags = chain.Tags;
        var contract = chain.Traffic.Contracts[0];
        var byTag = chain
            .Calls.Where(call => call.ContractId == contract)
            .ToLookup(call => tags.GetValueOrDefault(call.TxHash, "stored"));
        foreach (var tag in new[] { "stored", "verified", "failed" })
        {
            await WalkCallsAsync($"v1/calls/{contract}?tag={tag}", byTag[tag]);
        }

        var hash = byTag["failed"].First().TxHash;
        var tagged = await asked.GetAsync($"v1/calls/tx/{hash}");
        Answers.AssertJson($$"""{"checked":"{{hash}}"}""", tagged["verification"]);
    }

    private Task WalkAsync(string path, Func<TrueEvent, bool> matches) =>
        WalkAsync(path, "id", events.Where(matches).Ids());

    private Task WalkCallsAsync(string path, IEnumerable<TrueCall> calls) =>
        WalkAsync(path, "tx_hash", [.. calls.Select(call => call.TxHash)]);

    /// <summary>
    /// Reads all matches in both orders, in two pages each. Totals are asked for exactly, since an estimate depends on
    /// which index was read.
    /// </summary>
    private async Task WalkAsync(string path, string member, List<string> expected)
    {
        Assert.True(expected.Count > 0, $"The chain has nothing for {path}.");
        var paged = $"{path}&limit={(expected.Count + 1) / 2}&exact_count=true";

        var forwards = await asked.PagesAsync($"{paged}&order=asc");
        var backwards = await asked.PagesAsync($"{paged}&order=desc");

        Assert.Equal(expected, ItemsOf(forwards).Select(item => item.Text(member)));
        Assert.Equal(expected, ItemsOf(backwards).Select(item => item.Text(member)).Reverse());
        Assert.All(forwards.Concat(backwards), page => Assert.Equal(expected.Count, page.Number("total")));
    }
}
