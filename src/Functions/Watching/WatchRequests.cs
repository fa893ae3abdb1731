using System.Text.Json;
using Ingestor.Archive;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;
using Ingestor.Watching;

namespace Ingestor.Functions.Watching;

/// <summary>The watch list, and an admin's changes to it.</summary>
internal sealed class WatchRequests(ArchiveStore store, WatchReader reader, WatchEditor editor)
{
    private const int DefaultLimit = 100;
    private const string From = "from_ledger";
    private const string Group = "group";

    private static readonly (string Word, WatchSource Value)[] Sources =
    [
        ("settings", WatchSource.Settings),
        ("admin", WatchSource.Admin),
        ("factory", WatchSource.Factory),
    ];

    public async Task ListAsync(HttpRequest request)
    {
        var parameters = request.Parameters();
        parameters.RefuseMisspelt(["contract_id", Group, "source"]);
        var filter = new WatchFilter(
            parameters.List("contract_id") is { } ids ? new ContractSet(ids.Select(QueryParser.ReadContract)) : null,
            parameters.List(Group)?.ConvertAll(name => GroupFilter.RuleOf(name, store.Watch)),
            parameters.Choice("source", Sources)
        );
        var after = QueryParser.ReadContractCursor(parameters);
        var limit = QueryParser.ReadLimit(parameters, DefaultLimit);

        var commit = await store.Commits.ReadAsync(request.HttpContext.RequestAborted);
        var found = reader.List(commit, filter, after).Take(limit + 1).ToList();
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", found.Take(limit).SelectMany(reasons => reasons), WriteItem);
            json.WriteString("next_cursor", found.Count > limit ? StrKey.Contract(found[limit - 1][0].Contract) : null);
            json.WriteBoolean("all_contracts", store.Watch.Selection.Contracts is null);
            json.WriteWarnings(parameters);
        });
    }

    public async Task PutAsync(HttpRequest request, string contractId)
    {
        var contract = QueryParser.ReadContract(contractId);
        var parameters = await request.ReadBodyOrQueryAsync(From, Group);
        var from = parameters.Ledger(From) is { } ledger ? Math.Max(1, ledger) : (uint?)null;
        var group = parameters.Text(Group) is { } name ? GroupFilter.RuleOf(name, store.Watch) : null;
        var reason = await AsConflictAsync(editor.PutAsync(contract, from, group, request.HttpContext.RequestAborted));
        await request.ReplyAsync(json => WriteMembers(json, reason));
    }

    public async Task DropAsync(HttpRequest request, string contractId)
    {
        var contract = QueryParser.ReadContract(contractId);
        if (!await AsConflictAsync(editor.DropAsync(contract, request.HttpContext.RequestAborted)))
        {
            throw HttpError.NotFound("not found; this contract has not been added");
        }

        await request.ReplyAsync(json => json.WriteString("contract_id", StrKey.Contract(contract)));
    }

    private static async Task<T> AsConflictAsync<T>(Task<T> change)
    {
        try
        {
            return await change;
        }
        catch (WatchConflictException conflict)
        {
            throw new HttpError(StatusCodes.Status409Conflict, conflict.Message);
        }
    }

    private static void WriteItem(Utf8JsonWriter json, WatchReason reason)
    {
        json.WriteStartObject();
        WriteMembers(json, reason);
        json.WriteEndObject();
    }

    private static void WriteMembers(Utf8JsonWriter json, WatchReason reason)
    {
        json.WriteString("contract_id", StrKey.Contract(reason.Contract));
        json.WriteString("source", Sources.First(source => source.Value == reason.Source).Word);
        json.WriteString(Group, reason.Group);
        json.WriteNumber(From, (long?)reason.FromLedger);
        json.WriteString("factory", reason.Factory is { } factory ? StrKey.Contract(factory) : null);
    }
}
