using Ingestor.Calls;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Events;

/// <summary>Pages of events, and single ones.</summary>
internal sealed class EventLookups(
    EventReader reader,
    PageReader pages,
    ContractReader contracts,
    EventNames names,
    CallArchive calls
)
{
    public Task AllAsync(HttpRequest request) => PageAsync(request, contract: null, txHash: null);

    public Task OfContractAsync(HttpRequest request, string contractId) =>
        PageAsync(request, QueryParser.ReadContract(contractId), txHash: null);

    public Task OfTransactionAsync(HttpRequest request, string txHash) =>
        PageAsync(request, contract: null, QueryParser.ReadTxHash(txHash));

    public async Task OneAsync(HttpRequest request, string eventId)
    {
        var cancel = request.HttpContext.RequestAborted;
        var view = EventView.Read(request.Parameters());
        var id = EventId.TryParse(eventId, out var parsed)
            ? parsed
            : throw new BadParameterException("invalid event_id format");
        var commit = await reader.ReadCommitAsync(id, cancel);
        var resolved = reader.Resolve(commit, new([EventFilter.All]), from: id.Ledger, to: id.Ledger);
        var scan = await reader.ScanAsync(resolved, ascending: true, after: null, share: true, cancel);
        var ofLedger = await scan.NextAsync(1, cancel);
        if (ofLedger.Find(e => e.Id == id) is not { } found)
        {
            throw resolved.Gaps.IsEmpty
                ? HttpError.NotFound()
                : HttpError.NotFound($"not found; the archive does not hold all of ledger {id.Ledger}");
        }

        var form = await names.JsonForAsync(resolved.Commit, [found], view, cancel);
        await request.ReplyAsync(json => form.WriteMembers(json, found));
    }

    private async Task PageAsync(HttpRequest request, Hash32? contract, Hash32? txHash)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var query = QueryParser.ReadQuery(parameters, contract, txHash);
        var view = EventView.Read(parameters);
        var paging = txHash is null
            ? QueryParser.ReadPaging(parameters)
            : QueryParser.ReadPaging(parameters, QueryParser.MaxLimit, ascendingByDefault: true);

        // Events carry a fee bump's outer hash, and only its call knows the inner one.
        var lookup = await calls.LookUpHashAsync(query, cancel);
        var page = await pages.ReadAsync(lookup.Query, paging, cancel);
        if (
            contract is { } id
            && page.Events.Count == 0
            && await contracts.FindAsync(page.Resolved.Commit, id, cancel) is null
        )
        {
            throw HttpError.NotFound();
        }

        parameters.Warn(paging.WarningAbout(page));
        if (page.Events.Count == 0)
        {
            parameters.Warn(lookup.WarningAbout(page.Resolved));
        }

        var form = await names.JsonForAsync(page.Resolved.Commit, page.Events, view, cancel);
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", page.Events, form.Write);
            if (contract is { } id)
            {
                json.WriteString("contract_id", StrKey.Contract(id));
            }

            if (txHash is not null)
            {
                json.WriteString("tx_hash", txHash.ToString());
            }

            json.WritePaging(page, paging);
            json.WriteWarnings(parameters);
        });
    }
}
