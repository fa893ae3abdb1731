using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;

namespace Ingestor.Benchmarks.Rig;

/// <summary>
/// The published app as a process of its own. Unless a scenario sets a schedule, it ticks only when told to.
/// </summary>
internal sealed class App : IAsyncDisposable
{
    private const string AdminKey = "admin-key-for-benchmarks";
    private const string Listening = "Listening on ";
    private const int MaxSeals = 100;

    private static readonly (string, string)[] Defaults =
    [
        ("START_LEDGER", "oldest"),
        ("ADMIN_API_KEY", AdminKey),
        ("POLL_SCHEDULE", "0 0 0 29 2 *"),
        ("PORT", "0"),
    ];

    // Only what the runtime needs is inherited: a developer's own settings must not steer the app, or point it at
    // anything real.
    private static readonly string[] Inherited = ["PATH", "HOME", "TMP", "TEMP", "SYSTEMROOT", "DOTNET_"];

    private static readonly string[] Troubles = ["warn: ", "fail: ", "crit: "];

    private readonly Process process;

    private App(Process process, Uri url)
    {
        this.process = process;
        Http = new(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = url,
            Timeout = TimeSpan.FromMinutes(10),
        };
        _ = ForwardLogAsync();
    }

    private event Action<string>? Logged;

    public static TimeSpan PollPeriod { get; } = TimeSpan.FromSeconds(5);

    /// <summary>The setting with which it ticks by itself, once a <see cref="PollPeriod"/>.</summary>
    public static (string, string) Schedule { get; } = ("POLL_SCHEDULE", "*/5 * * * * *");

    public HttpClient Http { get; }

    public TimeSpan ProcessorTime => Refreshed().TotalProcessorTime;

    /// <summary>The largest resident set so far.</summary>
    public double PeakMegabytes => Refreshed().PeakWorkingSet64 / 1e6;

    public static async Task<App> StartAsync(string folder, IEnumerable<(string Name, string Value)> settings)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(folder, "Ingestor.Functions.dll")])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
        };
        foreach (
            var name in start
                .Environment.Keys.Where(name =>
                    !Inherited.Any(kept => name.StartsWith(kept, StringComparison.OrdinalIgnoreCase))
                )
                .ToList()
        )
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in Defaults.Concat(settings))
        {
            start.Environment[name] = value;
        }

        var process = Process.Start(start)!;
        while (await process.StandardOutput.ReadLineAsync() is { } line)
        {
            if (line.Split(Listening) is [_, var url])
            {
                return new(process, new Uri(url));
            }
        }

        throw new InvalidOperationException("The app ended before it listened.");
    }

    public Task<JsonElement> GetAsync(string path) => Http.GetFromJsonAsync<JsonElement>(path);

    public async Task<Status> StatusAsync() => new(await GetAsync("v1/status"));

    /// <summary>Runs one tick and the followers, and returns the status after them.</summary>
    public Task<Status> TickAsync() => AdminAsync("ingest");

    /// <summary>Seals every event, and merges until there is nothing left to merge.</summary>
    public async Task<Status> SealAllAsync()
    {
        var before = await StatusAsync();
        for (var seals = 0; ; seals++)
        {
            var after = await AdminAsync("seal");
            if (after.SealedEvents == after.Events && after.SealedBytes == before.SealedBytes)
            {
                return after;
            }

            Bench.Require(seals < MaxSeals, $"sealing does not end: {after}");
            before = after;
        }
    }

    /// <summary>Completes at the next line of the log that ends in this text.</summary>
    public Task WhenLoggedAsync(string ending)
    {
        var seen = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Logged += line =>
        {
            if (line.EndsWith(ending, StringComparison.Ordinal))
            {
                seen.TrySetResult();
            }
        };
        return seen.Task;
    }

    public async ValueTask DisposeAsync()
    {
        Http.Dispose();
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
    }

    // Every long catch-up warns of its lag.
    private static bool IsTrouble(string line) =>
        Troubles.Any(level => line.Contains(level, StringComparison.Ordinal))
        && !line.Contains("Ingestion lags", StringComparison.Ordinal);

    private async Task<Status> AdminAsync(string route)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, $"v1/admin/{route}")
        {
            Headers = { Authorization = new("Bearer", AdminKey) },
        };
        using var response = await Http.SendAsync(request);
        Bench.Require(response.IsSuccessStatusCode, $"{route} answered {await response.Content.ReadAsStringAsync()}");
        return new(await response.Content.ReadFromJsonAsync<JsonElement>());
    }

    private async Task ForwardLogAsync()
    {
        var log = process.StandardOutput;
        while (await log.ReadLineAsync() is { } line)
        {
            Logged?.Invoke(line);

            // A figure that was reached with retries or failures should not pass for a clean one.
            if (IsTrouble(line))
            {
                await Console.Error.WriteLineAsync($"The app logged: {line}");
            }
        }
    }

    private Process Refreshed()
    {
        process.Refresh();
        return process;
    }
}
