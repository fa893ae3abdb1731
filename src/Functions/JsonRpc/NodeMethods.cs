using System.Text.Json;
using Ingestor.Archive;
using Ingestor.Archive.Commits;
using Ingestor.Ingestion;
using Ingestor.Queries;
using Ingestor.Stellar;
using Ingestor.Stellar.Ledgers;

namespace Ingestor.Functions.JsonRpc;

/// <summary>The methods without parameters, in which the archive describes itself.</summary>
internal sealed class NodeMethods(ArchiveStore store, StatusReader statuses, ArchiveWindow window)
{
    /// <summary>
    /// A stale node answers with an error. An archive that has stopped says so in <c>status</c>, so that it can still
    /// be copied.
    /// </summary>
    public async Task<Action<Utf8JsonWriter>> HealthAsync(CancellationToken cancel)
    {
        var status = await statuses.ReadAsync(cancel);
        var watch = status.Watch.Selection;
        var ledgers = ArchiveWindow.LedgersOf(status.Commit) ?? throw NotInitialized();
        var writeWindow = await window.DescribeAsync(status.Commit, cancel);

        // Contracts that were added at different times have different histories, and a copy has to ask for each by
        // itself.
        var holdings = status
            .Commit.Coverage.Held.Entries.Select(entry => entry.Selection)
            .Where(held => !held.Covers(watch))
            .Select(watch.CommonPart)
            .OfType<Selection>()
            .Distinct()
            .ToList();
        return json =>
        {
            json.WriteString(
                "status",
                status.State switch
                {
                    IngestionState.Stalled => "stalled",
                    IngestionState.Halted => "halted",
                    _ => "healthy",
                }
            );
            writeWindow(json);
            json.WriteNumber("ledgerRetentionWindow", ledgers.Length);
            json.WritePropertyName("scope");
            WriteSelection(json, watch);
            if (holdings.Count > 0)
            {
                json.WriteArray("holdings", holdings, WriteSelection);
            }
        };
    }

    public async Task<Action<Utf8JsonWriter>> NetworkAsync(CancellationToken cancel)
    {
        var commit = await ReadStartedAsync(cancel);
        return json =>
        {
            json.WriteString("passphrase", commit.Chain.Network);
            json.WriteNumber("protocolVersion", commit.Chain.ProtocolVersion);
        };
    }

    public async Task<Action<Utf8JsonWriter>> LatestLedgerAsync(CancellationToken cancel)
    {
        var commit = await ReadStartedAsync(cancel);
        var closeTime = await window.CloseTimeAsync(commit, commit.Frontier, cancel);
        return json =>
        {
            json.WriteNumber("protocolVersion", commit.Chain.ProtocolVersion);
            json.WriteNumber("sequence", commit.Frontier);
            json.WriteString("closeTime", closeTime);

            // The archive keeps none of these, but the Python SDK insists on their being strings.
            json.WriteString("id", "");
            json.WriteString("headerXdr", "");
            json.WriteString("metadataXdr", "");
        };
    }

    private static JsonRpcError NotInitialized() =>
        JsonRpcError.Internal("[-32603] data stores are not initialized: DB is empty");

    private static void WriteSelection(Utf8JsonWriter json, Selection selection)
    {
        json.WriteStartObject();
        json.WriteTexts("contractIds", selection.Contracts?.Ids.Select(StrKey.Contract));
        json.WriteTexts("topicFilters", selection.Topics?.Patterns.Select(pattern => pattern.ToString()));
        json.WriteEndObject();
    }

    private async Task<Commit> ReadStartedAsync(CancellationToken cancel) =>
        await store.Commits.ReadAsync(cancel) is { IsNetworkKnown: true } commit ? commit : throw NotInitialized();
}
