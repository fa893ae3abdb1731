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
    private const int MaxTicks = 100;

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

    public event Action<string>? Logged;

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

    /// <summary>Runs one tick, and returns the status after it.</summary>
    public async Task<JsonElement> TickAsync()
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "v1/admin/ingest")
        {
            Headers = { Authorization = new("Bearer", AdminKey) },
        };
        using var response = await Http.SendAsync(request);
        Bench.Require(response.IsSuccessStatusCode, $"a tick answered {await response.Content.ReadAsStringAsync()}");
        return await response.Content.ReadFromJsonAsync<JsonElement>();
    }

    /// <summary>Ticks until the archive is live, at which it must hold this many events.</summary>
    public async Task CatchUpAsync(int events)
    {
        var status = await TickAsync();
        for (
            var ticks = 1;
            status.GetProperty("state").GetString() != "live" || status.GetProperty("lag_ledgers").GetInt64() > 0;
            ticks++
        )
        {
            Bench.Require(ticks < MaxTicks, $"the archive does not catch up: {status}");
            status = await TickAsync();
        }

        Bench.Require(
            status.GetProperty("total_events").GetInt64() == events,
            $"the archive does not hold {events} events: {status}"
        );
    }

    public async ValueTask DisposeAsync()
    {
        Http.Dispose();
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
    }

    private async Task ForwardLogAsync()
    {
        var log = process.StandardOutput;
        while (await log.ReadLineAsync() is { } line)
        {
            Logged?.Invoke(line);
        }
    }

    private Process Refreshed()
    {
        process.Refresh();
        return process;
    }
}
