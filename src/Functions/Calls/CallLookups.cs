using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Unicode;
using Ingestor.Calls;
using Ingestor.Calls.Tags;
using Ingestor.Queries;
using Ingestor.Stellar;

namespace Ingestor.Functions.Calls;

/// <summary>Pages of calls, single ones, and verdicts on them.</summary>
internal sealed class CallLookups(CallArchive archive, CallReader calls, EventReader events, ContractReader contracts)
{
    private const string TrackingIsOff = "calls are not being archived; set TRACK_CALLS=true";

    public async Task PageAsync(HttpRequest request, string contractId)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var query = CallQuery.Read(parameters, QueryParser.ReadContract(contractId));
        var form = new CallJson(EventView.Read(parameters));
        var paging = QueryParser.ReadPaging(parameters);
        var page = await ReadPageAsync(query, paging, cancel);
        parameters.Warn(paging.WarningAbout(page));
        var found = await calls.CompleteAsync(page.Events, cancel);
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", found, form.Write);
            json.WriteString("contract_id", StrKey.Contract(query.Contract));
            json.WriteBoolean("tracking", archive.IsTracking);
            json.WritePaging(page, paging);
            json.WriteWarnings(parameters);
        });
    }

    /// <summary>Throws a 404 for a contract of which there is nothing to say.</summary>
    public async Task<Page> ReadPageAsync(CallQuery query, PageRequest paging, CancellationToken cancel)
    {
        var page = await calls.ReadPageAsync(query, paging, cancel);
        var commit = page.Resolved.Commit;
        if (page.Events.Count > 0)
        {
            return page;
        }

        // A contract that is only ever called by others has events and no calls.
        var isKnown =
            (archive.IsTracking || !commit.Coverage.Held.ForAny(new([query.Contract])).IsEmpty)
            && (
                await new ContractReader(archive.Store).FindAsync(commit, query.Contract, cancel)
                ?? await contracts.FindAsync(await events.ReadCommitAsync(cursor: null, cancel), query.Contract, cancel)
            )
                is not null;
        return isKnown ? page : throw NotFound();
    }

    public async Task OneAsync(HttpRequest request, string txHash)
    {
        var cancel = request.HttpContext.RequestAborted;
        var form = new CallJson(EventView.Read(request.Parameters()));
        var found = await FindAsync(QueryParser.ReadTxHash(txHash), cancel);
        var call = (await calls.CompleteAsync([found], cancel)).Single();
        await request.ReplyAsync(json => form.WriteMembers(json, call));
    }

    public async Task VerifyAsync(HttpRequest request, string txHash)
    {
        var cancel = request.HttpContext.RequestAborted;
        var hash = QueryParser.ReadTxHash(txHash);
        var form = new CallJson(EventView.Read(request.Parameters()));
        var verdict = ReadVerdict(await request.ReadObjectAsync("tag", "result"));
        var call = await FindAsync(hash, cancel);
        await archive.Tags.SetAsync(call, verdict, cancel);
        await request.ReplyAsync(json => form.WriteMembers(json, new(call, CallDetails.Of(call), verdict)));
    }

    private static Verdict ReadVerdict(JsonElement body)
    {
        if (!Utf8.IsValid(JsonMarshal.GetRawUtf8Value(body)))
        {
            throw new BadParameterException("the body is not UTF-8");
        }

        var word =
            body.TryGetProperty("tag", out var tag) && tag.ValueKind == JsonValueKind.String
                ? tag.GetRawText()[1..^1]
                : null;
        return new(
            CallQuery.ReadTag(new([new("tag", word)]))
                ?? throw new BadParameterException("tag is required, and must be one of: stored, verified, failed"),
            body.TryGetProperty("result", out var result) && result.ValueKind != JsonValueKind.Null
                ? JsonMarshal.GetRawUtf8Value(result).ToArray()
                : default
        );
    }

    private async Task<ChainEvent> FindAsync(Hash32 hash, CancellationToken cancel) =>
        await calls.FindAsync(await archive.Store.Commits.ReadAsync(cancel), hash, cancel) ?? throw NotFound();

    private HttpError NotFound() =>
        archive.IsTracking ? HttpError.NotFound() : HttpError.NotFound($"not found: {TrackingIsOff}");
}
