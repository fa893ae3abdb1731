using System.Net;
using Ingestor.Tests.Support;
using static Ingestor.Tests.Sealing.SealedWorld;
using static Ingestor.Tests.Support.World;

namespace Ingestor.Tests.Sealing;

/// <summary>A node that sends fewer events than were lost must not turn the error into a short answer.</summary>
public class ShortReplacementTests
{
    [Theory]
    [InlineData("the audit's range cuts the block")]
    [InlineData("the node's pages cut the block")]
    [InlineData("the index is missing")]
    [InlineData("another run has events in the same ledgers")]
    [InlineData("rows have events in the same ledgers")]
    public async Task It_is_refused_and_a_whole_one_is_taken(string when)
    {
        await using var world = await StartAsync();
        var ledgers = when == "the node's pages cut the block" ? 20 : 4;
        world.CloseBusy(ledgers, events: 620, [.. Enumerable.Repeat(A, 30), B]);
        await (await world.IngestAsync(Always, ("CONTRACT_IDS", A))).SealAsync();
        var lost = await world.BlobsAsync(when == "the index is missing" ? ".index" : ".events");
        var inRows = when.StartsWith("rows", StringComparison.Ordinal);
        if (when.EndsWith("the same ledgers", StringComparison.Ordinal))
        {
            var both = await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"));
            await (inRows ? Task.CompletedTask : both.SealAsync());
        }

        await Task.WhenAll(lost.Select(world.Blobs.DeleteAsync));
        var omitted = world.Chain.Events().Of(A).Last().Id;
        world.Node.Omit = e => e.Id == omitted;
        world.Node.MaxLimit = 1100;
        var app = await world.StartAppAsync(("CONTRACT_IDS", A));
        var range = new { from_ledger = 2, to_ledger = when == "the audit's range cuts the block" ? 3 : ledgers + 1 };

        Assert.Equal("", (await app.PostAsync("v1/admin/audit", range)).Ranges("replaced"));
        await app.GetAsync($"v1/events?from_ledger={ledgers + 1}", HttpStatusCode.ServiceUnavailable);

        world.Node.Omit = null;
        Assert.Equal($"2-{ledgers + 1}", (await app.PostAsync("v1/admin/audit", range)).Ranges("replaced"));
        Assert.Equal(world.Chain.Events().Of(A).Ids(), await app.IdsAsync($"contract_id={A}"));
    }

    [Fact]
    public async Task Two_runs_that_have_lost_the_same_ledgers_are_both_replaced()
    {
        await using var world = await StartAsync();
        world.CloseBusy(ledgers: 4, events: 620, [.. Enumerable.Repeat(A, 30), B]);
        await (await world.IngestAsync(Always, ("CONTRACT_IDS", A))).SealAsync();
        await (await world.IngestAsync(("CONTRACT_IDS", $"{A},{B}"))).SealAsync();
        var segments = await world.BlobsAsync(".events");
        await Task.WhenAll(segments.Select(world.Blobs.DeleteAsync));
        var app = await world.StartAppAsync(("CONTRACT_IDS", A));

        var findings = await app.PostAsync("v1/admin/audit", new { from_ledger = 2, to_ledger = 5 });

        Assert.Equal((2, "2-5", ""), (segments.Count, findings.Ranges("replaced"), findings.Ranges("damaged")));
        Assert.Equal(world.Chain.Events().Ids(), await app.IdsAsync());
        Assert.Equal(2480, (await app.StatusAsync()).SealedEvents());
    }
}
