using System.Net.Http.Json;

namespace Ingestor.Benchmarks.Baselines;

/// <summary>An event with its XDR left as base64: the baselines decode nothing.</summary>
internal sealed record PolledEvent(
    string Id,
    string Type,
    int Ledger,
    string LedgerClosedAt,
    string ContractId,
    string TxHash,
    string[] Topic,
    string Value
);

/// <summary>
/// The loop of both baselines: <c>getEvents</c> from the first ledger, in the largest pages, until one is not full.
/// </summary>
internal static class Poller
{
    private const int Limit = 10_000;

    public static async IAsyncEnumerable<List<PolledEvent>> PagesAsync(Uri node)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        object parameters = new { startLedger = 1, pagination = new { limit = Limit } };
        Page page;
        do
        {
            using var response = await http.PostAsJsonAsync(
                node,
                new
                {
                    jsonrpc = "2.0",
                    id = 1,
                    method = "getEvents",
                    @params = parameters,
                }
            );
            page = (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Reply>())!.Result;
            parameters = new { pagination = new { cursor = page.Cursor, limit = Limit } };
            yield return page.Events;
        } while (page.Events.Count == Limit);
    }

    private sealed record Reply(Page Result);

    private sealed record Page(List<PolledEvent> Events, string Cursor);
}
