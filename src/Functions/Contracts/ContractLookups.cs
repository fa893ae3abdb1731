using System.Text.Json;
using Ingestor.Queries;
using Ingestor.Specs.Storage;
using Ingestor.Stellar;
using Ingestor.Stellar.Specs;

namespace Ingestor.Functions.Contracts;

/// <summary>The catalogue of contracts.</summary>
internal sealed class ContractLookups(EventReader reader, ContractReader contracts, EventNames names)
{
    private const int DefaultLimit = 100;

    public async Task ListAsync(HttpRequest request)
    {
        var parameters = request.Parameters();

        // An empty id sorts before every other.
        var after = QueryParser.ReadContractCursor(parameters) is { } cursor ? StrKey.Contract(cursor) : "";
        var limit = QueryParser.ReadLimit(parameters, DefaultLimit);
        var found = await contracts.ListAsync(after, limit + 1, request.HttpContext.RequestAborted);
        await request.ReplyAsync(json =>
        {
            json.WriteArray("data", found.Take(limit), (json, contract) =>
            {
                json.WriteStartObject();
                WriteCounts(json, contract);
                json.WriteEndObject();
            });
            json.WriteString("next_cursor", found.Count > limit ? found[limit - 1].Id : null);
            json.WriteWarnings(parameters);
        });
    }

    public async Task OneAsync(HttpRequest request, string contractId)
    {
        var cancel = request.HttpContext.RequestAborted;
        var parameters = request.Parameters();
        var id = QueryParser.ReadContract(contractId);
        var commit = await reader.ReadCommitAsync(cursor: null, cancel);
        var contract = await contracts.FindAsync(commit, id, cancel) ?? throw HttpError.NotFound();
        var resolved = reader.Resolve(commit, new([new EventFilter { Contracts = new([id]) }]), from: null, to: null);
        var versions = await names.VersionsAsync(commit, id, cancel);
        await request.ReplyAsync(json =>
        {
            WriteCounts(json, contract);
            json.WriteArray("names", contract.Names, (json, name) =>
            {
                json.WriteStartObject();
                json.WriteString("name", name.Key);
                json.WriteNumber("count", name.Value);
                json.WriteEndObject();
            });
            json.WriteArray("specs", versions.Index(), (json, entry) =>
                WriteSpec(json, entry.Item.Version, entry.Item.Spec, isFirst: entry.Index == 0)
            );
            json.WriteRanges("coverage", resolved.Held);
            json.WriteCompleteness(resolved);
            json.WriteWarnings(parameters);
        });
    }

    private static void WriteSpec(Utf8JsonWriter json, WasmMark version, ContractSpec? spec, bool isFirst)
    {
        json.WriteStartObject();
        json.WriteString("wasm_hash", version.Wasm.ToString());
        json.WriteNumber("from_ledger", isFirst ? null : (long?)version.At.NextLedger);
        SpecJson.WriteMembers(json, spec);
        json.WriteEndObject();
    }

    private static void WriteCounts(Utf8JsonWriter json, ContractSummary contract)
    {
        json.WriteString("contract_id", contract.Id);
        json.WriteNumber("event_count", contract.Counts?.Events ?? 0);
        json.WriteNumber("first_ledger", (long?)contract.Counts?.FirstLedger);
        json.WriteNumber("last_ledger", (long?)contract.Counts?.LastLedger);
    }
}
