using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ingestor.Dev;

/// <summary>Watches the app through its public API, and tells the user how the catch-up goes and what to try.</summary>
internal sealed class Progress(Uri url, string? apiKey) : IDisposable
{
    private static readonly TimeSpan Pace = TimeSpan.FromSeconds(1);

    private readonly HttpClient http = new()
    {
        BaseAddress = url,
        DefaultRequestHeaders = { Authorization = apiKey is null ? null : new("Bearer", apiKey) },
    };

    /// <summary>Returns once the archive is live. From then on, the app's own log tells of any trouble.</summary>
    /// <param name="whenHalted">What to do about an archive that no longer fits its network.</param>
    public async Task ShowAsync(string whenHalted, CancellationToken cancel)
    {
        var startedAt = DateTimeOffset.UtcNow.AddSeconds(-1);
        string? said = null;
        for (; ; await Task.Delay(Pace, cancel))
        {
            if (await GetAsync("v1/status", cancel) is not { } status)
            {
                continue;
            }

            // Until the first poll, the status is the one that the last run left.
            var polled = (DateTimeOffset?)status["last_poll_at"] >= startedAt;
            var state = polled ? (string?)status["state"] : "starting";
            var line = state switch
            {
                "starting" => $"The app is up at {url} and waits for its first poll.",
                "live" =>
                    $"Live at ledger {(long?)status["ingested_through"]:N0}, with {(long?)status["total_events"]:N0} events.",
                "syncing" =>
                    $"Catching up: {LedgersLeft(status):N0} ledgers to go, {(long?)status["total_events"]:N0} events so far.{HistoryOf(status)}",
                "halted" => $"Ingestion is halted. {status["last_error"]} {whenHalted}",
                _ => $"Ingestion is {state}. {status["last_error"]}",
            };
            if (line != said)
            {
                Console.WriteLine(said = line);
            }

            if (state == "live")
            {
                await SuggestAsync(status, cancel);
                return;
            }
        }
    }

    public void Dispose() => http.Dispose();

    private static string HistoryOf(JsonNode status)
    {
        var history = status["history"];
        if ((string?)history?["last_error"] is { } error)
        {
            return $" Reading history: {error}";
        }

        return (long?)history?["eta_seconds"] is > 0 and var seconds
            ? $" History comes at {(double)history!["ledgers_per_second"]!:N0} ledgers a second, and is done in {TimeSpan.FromSeconds(seconds):g}."
            : "";
    }

    private static long LedgersLeft(JsonNode status) =>
        (long)status["lag_ledgers"]!
        + status["pending"]!
            .AsArray()
            .Sum(range =>
                Math.Max(
                    0,
                    Math.Min((long)range!["to"]!, (long?)status["ingested_through"] ?? 0) - (long)range["from"]! + 1
                )
            );

    private async Task SuggestAsync(JsonNode status, CancellationToken cancel)
    {
        List<(string What, string Path)> suggestions =
        [
            ("The explorer", ""),
            ("The API", "docs"),
            ("Status", "v1/status"),
            ("Newest events", "v1/events?limit=5&decode=plain"),
        ];
        if ((await GetAsync("v1/events?limit=1", cancel))?["data"] is JsonArray and [{ } newest])
        {
            suggestions.AddRange(
                newest["contract_id"] is { } contract ? [("One contract", $"v1/events/{contract}")] : []
            );
            suggestions.AddRange(newest["tx_hash"] is { } hash ? [("One transaction", $"v1/events/tx/{hash}")] : []);
        }

        if (status["groups"] is JsonArray and [{ } group, ..])
        {
            suggestions.Add(("One group", $"v1/events?group={group["name"]}"));
        }

        suggestions.Add(("As they happen", "v1/events/stream"));
        Console.WriteLine(
            $"""

            {string.Join(
                Environment.NewLine,
                suggestions.Select(suggestion => $"  {suggestion.What, -16} {url}{suggestion.Path}")
            )}

            {(
                apiKey is null ? "" : "The /v1 routes need your API_KEY in an X-Api-Key header. "
            )}Ctrl+C stops everything, and the next run resumes.
            """
        );
    }

    /// <summary><c>null</c> while the app does not answer yet.</summary>
    private async Task<JsonNode?> GetAsync(string path, CancellationToken cancel)
    {
        try
        {
            return await http.GetFromJsonAsync<JsonNode>(path, cancel);
        }
        catch (Exception failure)
            when (failure is HttpRequestException or JsonException
                || (failure is OperationCanceledException && !cancel.IsCancellationRequested)
            )
        {
            return null;
        }
    }
}
