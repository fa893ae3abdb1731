using System.Net;
using Ingestor.Tests.Stats;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Faults;

/// <summary>The end of a run: the faults stop, the archive catches up, and it is compared with the chain.</summary>
internal sealed partial class FaultRun
{
    /// <param name="streams">How many of the streams to compare with the chain, besides the timeline.</param>
    private async Task SettleAndCompareAsync(int streams)
    {
        await StopInstancesAsync(_ => true);
        Array.ForEach(providers, provider => provider.Calm());
        world.Clock.Skip(TimeSpan.FromMinutes(10));

        // After hours without a new ledger the archive would count as stalled.
        world.Chain.CloseEmpty();
        var status = await reader.CatchUpAsync();

        // Where the nodes number events differently, a node may have a ledger and still be unable to add to it.
        var oldest = HasTwoSchemes ? Nodes.Max(node => node.OldestLedger) : Nodes.Min(node => node.OldestLedger);
        Assert.Equal(world.Chain.Latest, status.Number("ingested_through"));
        Assert.All(status.Items("gaps"), gap =>
            Assert.True(gap.Number("to") < oldest, $"The gap {gap.ToJsonString()} is not below {oldest}.")
        );
        await (consumers?.CheckAsync(reader) ?? Task.CompletedTask);
        await (sealing?.CalmDownAsync(reader) ?? Task.CompletedTask);
        await OmitAndAuditAsync();
        await AskAsync(QuestionsPerStep);

        await reader.PostAsync(
            "v1/admin/backfill",
            new { from_ledger = 1, to_ledger = world.Chain.Latest },
            HttpStatusCode.Accepted
        );

        // The rows that crashes have left are swept along with the next that are sealed.
        CloseWatched(events: 15);
        await reader.CatchUpAsync();
        await (sealing?.TidyAsync(reader) ?? Task.CompletedTask);
        Assert.Equal("", (await reader.GetAsync($"v1/events?limit=1&from_ledger={oldest}")).Ranges("gaps"));
        await FollowAsync();
        await Oracle.CheckCountsAsync(reader);
        await CheckStatsAsync();
        await AskAsync(QuestionsPerStep);
        var others = oracle.Streams.Skip(1).OrderBy(_ => random.Next()).Take(streams);
        foreach (var probe in oracle.Streams.Take(1).Concat(others).ToList())
        {
            await oracle.CheckStreamAsync(reader, watch, probe, pageSize: random.Next(10, 50));
        }
    }

    /// <summary>The summaries have been through every crash, backfill and audit.</summary>
    private async Task CheckStatsAsync()
    {
        var events = await StatsQuestion.EventsOfAsync(reader);
        await new StatsQuestion("day") { GroupBy = "contract_id", Sum = "amount" }.CheckAsync(reader, events);
        await new StatsQuestion("minute") { GroupBy = "name" }.CheckAsync(reader, events);
    }

    /// <summary>The nodes leave events out, and an audit puts them back although the first try may crash.</summary>
    private async Task OmitAndAuditAsync()
    {
        var range = new { from_ledger = world.Chain.Latest + 1, to_ledger = traffic.Close(3) };
        if (OneIn(2))
        {
            // This may leave rows of the very events that the nodes then leave out.
            var doomed = await StartInstanceAsync();
            doomed.CrashAtWrite(random.Next(1, 20), afterItLands: true);
            await doomed.TryAsync("ingest");
            await doomed.DisposeAsync();
        }

        Nodes.ForEach(node => node.Omit = e => e.Ledger >= range.from_ledger && e.TransactionIndex % 2 == 1);
        await reader.CatchUpAsync();
        Nodes.ForEach(node => node.Omit = null);
        var auditor = await StartInstanceAsync();
        auditor.CrashAtWrite(random.Next(1, 15), afterItLands: OneIn(2));
        await auditor.TryAsync("audit", range);
        var result = await reader.PostAsync("v1/admin/audit", range);
        Assert.Equal((0, ""), (result.Number("mismatched"), result.Ranges("unchecked")));
    }
}
