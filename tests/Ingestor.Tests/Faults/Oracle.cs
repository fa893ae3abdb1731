using System.Text.Json.Nodes;
using Ingestor.Simulation;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>A filter, as a query string and by brute force.</summary>
internal sealed record Probe(string Query, Func<TrueEvent, bool> Matches);

/// <summary>A watch, as settings and by brute force.</summary>
/// <param name="Names">The first topics to keep, or <c>null</c> for all.</param>
internal sealed record Watch(string[]? Contracts, string[]? Names)
{
    public (string, string?)[] Settings =>
        [
            ("CONTRACT_IDS", string.Join(',', Contracts ?? [])),
            ("TOPIC_FILTERS", string.Join(';', Names?.Select(name => $"{name},**") ?? [])),
        ];

    /// <summary>
    /// Whether an answer without a gap at this event's ledger vouches for it. It does for any contract or name that the
    /// query names.
    /// </summary>
    public bool Promises(TrueEvent e, Probe probe) =>
        (
            Contracts is null
            || Contracts.Contains(e.ContractId)
            || probe.Query.Contains("contract_id", StringComparison.Ordinal)
        ) && (Names is null || Names.Contains(e.Name) || probe.Query.StartsWith("name=", StringComparison.Ordinal));
}

/// <summary>Compares what an archive serves with the chain.</summary>
/// <param name="versions">Those of the nodes. A ledger may have the ids of any one of them, but never of two.</param>
internal sealed class Oracle(Workload traffic, IReadOnlyList<RpcVersion> versions)
{
    /// <summary>The timeline, and the stream of every contract, name and account and transaction.</summary>
    public IEnumerable<Probe> Streams =>
        [
            new("", _ => true),
            .. traffic.Contracts.Select(id => new Probe($"contract_id={id}", e => e.ContractId == id)),
            .. traffic.Names.Select(name => new Probe($"name={name}", e => e.Name == name)),
            .. traffic.Accounts.Select(id => new Probe($"address={id}", e =>
                e.TopicAddresses.Concat(e.ValueAddresses).Select(Addresses.Unmuxed).Contains(id)
            )),
            .. traffic
                .Chain.Events()
                .Select(e => e.TxHash)
                .Distinct()
                .Select(hash => new Probe($"tx_hash={hash}", e => e.TxHash == hash)),
        ];

    public static bool Lists(JsonNode answer, string member, uint ledger) =>
        answer.Items(member).Exists(range => range.Number("from") <= ledger && ledger <= range.Number("to"));

    /// <summary>
    /// Each served event is true and there once, and each ledger up to the frontier that is in no gap has all that the
    /// watch promises.
    /// </summary>
    /// <param name="answer">
    /// A page that was asked for from <paramref name="from"/>, for its gaps and its frontier.
    /// </param>
    /// <param name="served">Oldest first.</param>
    public void Check(Watch watch, Probe probe, JsonNode answer, List<JsonNode> served, uint from = 1)
    {
        var frontier = (uint)answer.Number("ingested_through");
        Assert.Equal(served.Ids().Distinct().Order(StringComparer.Ordinal), served.Ids());
        Assert.DoesNotContain(served, e => e.Number("ledger") > frontier || e.Number("ledger") < from);
        Assert.Equal(answer.Items("gaps").Count == 0, answer.Flag("complete"));

        var byLedger = served.ToLookup(e => (uint)e.Number("ledger"), Describe);
        for (var ledger = from; ledger <= frontier; ledger++)
        {
            var (got, isGap) = (byLedger[ledger].ToHashSet(), Lists(answer, "gaps", ledger));
            var fits = versions
                .Select(version => traffic.Chain.Events(ledger, ledger, version).Where(probe.Matches).ToList())
                .Any(truth =>
                    got.IsSubsetOf(truth.Select(Describe))
                    && (isGap || got.IsSupersetOf(truth.Where(e => watch.Promises(e, probe)).Select(Describe)))
                );
            Assert.True(
                fits,
                $"'{probe.Query}' is wrong in ledger {ledger}, with gaps [{answer.Ranges("gaps")}]: it has [{string.Join(' ', got.Select(e => e[..30]))}]"
            );
        }
    }

    /// <summary>Reads a stream in both directions and checks it, and its counts.</summary>
    public async Task CheckStreamAsync(ApiClient app, Watch watch, Probe probe, int pageSize)
    {
        var path = $"v1/events?from_ledger=1&decode=none&{probe.Query}";
        var upwards = await app.GetAsync($"{path}&order=asc&limit=1000&exact_count=true");
        var served = upwards.Items("data");
        Check(watch, probe, upwards, served);
        Assert.Equal(
            served.Ids().AsEnumerable().Reverse(),
            (await app.WalkAsync($"{path}&fields=id&limit={pageSize}")).Ids()
        );
        if (served.Count > 1)
        {
            Assert.Equal(
                (probe.Query, served.Count),
                (probe.Query, (await app.GetAsync($"{path}&fields=id&limit=1&exact_count=true")).Number("total"))
            );
        }
    }

    /// <summary>Fails if an answer that says it is complete differs from the chain.</summary>
    public async Task AskAsync(ApiClient app, Watch watch, Question question)
    {
        var page = await app.GetAsync($"v1/events?{question}&order=asc&limit=1000&decode=none");
        var frontier = (uint)page.Number("ingested_through");
        Assert.Null(page.Text("next_cursor"));
        Assert.Equal(page.Items("gaps").Count == 0, page.Flag("complete"));
        Assert.DoesNotContain(page.Items("gaps"), gap =>
            gap.Text("reason") == "future" && gap.Number("from") <= frontier
        );
        if (!page.Flag("complete"))
        {
            return;
        }

        var ahead = Enumerable.Range((int)frontier + 1, 10).Select(ledger => (uint)ledger);
        var hasEnd = question.ToLedger is not null || question.ToTime is not null;
        Assert.False(
            hasEnd && ahead.Any(ledger => question.Includes(ledger, traffic.Chain.CloseTime(ledger))),
            $"'{question}' is complete, but reaches past ledger {frontier}."
        );
        Assert.False(
            !hasEnd && question.FromTime > traffic.Chain.CloseTime(frontier),
            $"'{question}' is complete, but starts after ledger {frontier}."
        );

        // An open range starts where the contracts' history does, at the latest with their first served event.
        var served = page.Items("data").ToLookup(e => (uint)e.Number("ledger"), Describe);
        var hasStart = question.FromLedger is not null || question.FromTime is not null;
        var contracts = question.Contracts ?? watch.Contracts;
        var earliest = page.Items("data").Find(e => contracts is null || contracts.Contains(e.Text("contract_id")));
        var firstServed = (uint)(earliest?.Number("ledger") ?? frontier);
        var first = hasStart ? 1 : Math.Min(firstServed, await FirstWatchedAsync(app, question));
        for (var ledger = first; ledger <= frontier; ledger++)
        {
            var got = served[ledger].ToHashSet();
            var truths = versions.Select(version =>
                traffic.Chain.Events(ledger, ledger, version).Where(question.Matches).ToList()
            );
            Assert.True(
                truths.Any(truth =>
                    got.IsSubsetOf(truth.Select(Describe))
                    && got.IsSupersetOf(truth.Where(e => question.MustInclude(e, watch, page)).Select(Describe))
                ),
                $"'{question}' is complete with scope {page["scope"]}, but has {got.Count} events in ledger {ledger}, and wrong ones."
            );
        }
    }

    /// <summary>The counts and the total against the events that are served.</summary>
    public static async Task CheckCountsAsync(ApiClient app)
    {
        var events = await app.WalkAsync("v1/events?order=asc&limit=1000&fields=contract_id,ledger");
        Assert.Equal(events.Count, (await app.StatusAsync()).Number("total_events"));
        Assert.Equal(
            events
                .Where(e => e["contract_id"] is not null)
                .GroupBy(e => e.Text("contract_id"))
                .OrderBy(group => group.Key, StringComparer.Ordinal)
                .Select(group => $"{group.Key} {group.Count()} {group.First()["ledger"]} {group.Last()["ledger"]}"),
            (await app.WalkAsync("v1/contracts")).Select(row =>
                $"{row["contract_id"]} {row["event_count"]} {row["first_ledger"]} {row["last_ledger"]}"
            )
        );
    }

    /// <summary>The ledger from which the archive says that it has watched all that a question asks for.</summary>
    private static async Task<uint> FirstWatchedAsync(ApiClient app, Question question)
    {
        var page = await app.GetAsync($"v1/events?{question with { FromLedger = 1 }}&limit=1&fields=id");
        var unwatched = page.Items("gaps").Find(gap => gap.Number("from") == 1 && gap.Text("reason") == "not_watched");
        return (uint)(unwatched?.Number("to") ?? 0) + 1;
    }

    private static string Describe(JsonNode e) =>
        $"{e["id"]} {e["contract_id"]} {string.Join(',', e["event_data"]!.Items("topic"))} {e["event_data"]!["value"]}";

    private static string Describe(TrueEvent e) => $"{e.Id} {e.ContractId} {string.Join(',', e.Topics)} {e.Value}";
}
