using Ingestor.Calls;
using Ingestor.Queries;
using Ingestor.Queries.Transfers;
using Ingestor.Tokens;

namespace Ingestor.Functions.Tokens;

/// <summary>Pages of transfers, and an account's sums.</summary>
internal sealed class TransferLookups(
    EventReader reader,
    PageReader pages,
    TransferSummaries summaries,
    TokenReader tokens,
    CallArchive calls
)
{
    public async Task PageAsync(HttpRequest request)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var query = TransferQuery.Read(parameters);
        var paging = QueryParser.ReadPaging(parameters);

        var commit = await reader.ReadCommitAsync(paging.Cursor, cancel);
        var lookup = await calls.LookUpHashAsync(query.On(commit), cancel);
        var page = await pages.ReadAsync(commit, lookup.Query, paging, cancel);
        parameters.Warn(paging.WarningAbout(page));
        if (page.Events.Count == 0)
        {
            parameters.Warn(lookup.WarningAbout(page.Resolved));
        }

        var transfers = await tokens.TransfersAsync(page.Resolved.Commit, page.Events, cancel);
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", transfers, TokenJson.WriteTransfer);
            json.WritePaging(page, paging);
            json.WriteWarnings(parameters);
        });
    }

    public async Task SummaryAsync(HttpRequest request)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var query = TransferQuery.Read(parameters);
        var cursor = parameters.Cursor("cursor");
        var account = query.Sides.Account
            ?? throw new BadParameterException("account is required: the address to sum for");

        var commit = await reader.ReadCommitAsync(cursor, cancel);
        var lookup = await calls.LookUpHashAsync(query.On(commit), cancel);
        var resolved = await reader.ResolveAsync(commit, lookup.Query, cancel);
        var summary = await summaries.ReadAsync(resolved, account, cursor, cancel);
        parameters.Warn(lookup.WarningAbout(resolved));
        if (summary.NextCursor is not null)
        {
            parameters.Warn("These sums are of only a part of the range. Follow next_cursor, and add up the pages.");
        }

        var assets = summary.Flows.ToDictionary(flow => flow.Key, flow => flow.Value.Asset);
        var tokenOf = await tokens.OfContractsAsync(commit, assets, cancel);
        var flows = summary.Flows.OrderByDescending(flow => flow.Value.Count).ThenBy(flow => flow.Key).ToList();
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", flows, (json, flow) => TokenJson.WriteFlow(json, tokenOf[flow.Key], flow.Value));
            json.WriteString("account", account.ToString());
            json.WriteBoolean("partial", cursor is not null || summary.NextCursor is not null);
            json.WriteString("next_cursor", summary.NextCursor?.ToString());
            json.WriteCompleteness(resolved);
            json.WriteWarnings(parameters);
        });
    }
}
