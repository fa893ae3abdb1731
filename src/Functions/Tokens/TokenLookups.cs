using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Tokens;

namespace Ingestor.Functions.Tokens;

/// <summary>The catalogue of tokens.</summary>
internal sealed class TokenLookups(EventReader reader, TokenReader tokens)
{
    private const int DefaultLimit = 100;

    private static readonly string[] Filters = ["contract_id", "q"];

    public async Task ListAsync(HttpRequest request)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var ids = parameters.List("contract_id")?.Select(QueryParser.ReadContract);
        var query = new TokenQuery(ids is null ? null : new ContractSet(ids), parameters.Text("q"));
        var after = QueryParser.ReadContractCursor(parameters);
        var limit = QueryParser.ReadLimit(parameters, DefaultLimit);
        parameters.RefuseMisspelt(Filters);
        parameters.WarnOfEmpty(Filters);

        var commit = await reader.ReadCommitAsync(cursor: null, cancel);
        var found = await tokens.ListAsync(commit, query, after, limit + 1, cancel);
        var events = new EventQuery([new EventFilter { Contracts = query.Contracts }]);
        var resolved = reader.Resolve(commit, events, from: null, to: null);
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", found.Take(limit), TokenJson.WriteToken);
            json.WriteString("next_cursor", found.Count > limit ? StrKey.Contract(found[limit - 1].Contract) : null);
            json.WriteCompleteness(resolved);
            json.WriteWarnings(parameters);
        });
    }

    public async Task OneAsync(HttpRequest request, string contractId)
    {
        var cancel = request.HttpContext.RequestAborted;
        var query = new TokenQuery(new([QueryParser.ReadContract(contractId)]));

        // It has no parameters, and so warns of any.
        request.Parameters();
        var commit = await reader.ReadCommitAsync(cursor: null, cancel);
        var found = await tokens.ListAsync(commit, query, after: null, limit: 1, cancel);
        var token = found.SingleOrDefault() ?? throw HttpError.NotFound("not found; the archive knows no such token");
        await request.ReplyAsync(json => TokenJson.WriteTokenMembers(json, token));
    }
}
