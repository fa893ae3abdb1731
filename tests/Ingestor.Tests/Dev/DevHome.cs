using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Dev;

/// <summary>
/// A temporary folder in which to run what <c>dev.cs</c> runs, with a <c>.data</c> and a <c>local.settings.json</c> of
/// its own.
/// </summary>
internal sealed class DevHome : IAsyncDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("ingestor-dev-");
    private readonly List<DevRun> runs = [];

    public string PathTo(params string[] parts) => Path.Combine([folder.FullName, .. parts]);

    /// <summary>Starts it, and waits until it has caught up.</summary>
    public async Task<DevRun> StartAsync(string[] arguments, params (string Name, string? Value)[] environment)
    {
        await Node.EnsurePackagesAsync();
        var (process, output) = (
            Launch(["--standalone", "--port", "0", .. arguments], environment),
            new ConcurrentQueue<string>()
        );
        process.OutputDataReceived += (_, line) => output.Enqueue(line.Data ?? "");
        process.ErrorDataReceived += (_, line) => output.Enqueue(line.Data ?? "");
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
        try
        {
            await Answers.EventuallyAsync(
                () =>
                    Task.FromResult(
                        process.HasExited
                            || output.Any(line => line.EndsWith("the next run resumes.", StringComparison.Ordinal))
                    ),
                "it is live"
            );
            Assert.False(process.HasExited, string.Join('\n', output));
        }
        catch
        {
            process.Kill();
            throw;
        }

        runs.Add(new(process, output));
        return runs[^1];
    }

    /// <summary>Runs it to its end, and returns its exit code and all that it said.</summary>
    public async Task<(int Code, string Said)> RunAsync(
        string[] arguments,
        params (string Name, string? Value)[] environment
    )
    {
        using var process = Launch(arguments, environment);
        try
        {
            var said = await Task.WhenAll(
                    process.StandardOutput.ReadToEndAsync(),
                    process.StandardError.ReadToEndAsync()
                )
                .WaitAsync(TimeSpan.FromMinutes(2));
            await process.WaitForExitAsync();
            return (process.ExitCode, string.Concat(said).Trim());
        }
        finally
        {
            process.Kill();
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var run in runs)
        {
            await run.DisposeAsync();
        }

        folder.Delete(recursive: true);
    }

    private Process Launch(string[] arguments, (string Name, string? Value)[] changes)
    {
        // A developer's own network and storage must never be reached from a test.
        var environment = new Dictionary<string, string?>
        {
            ["STELLAR_RPC_URL"] = null,
            ["STORAGE_CONNECTION"] = null,
            ["AzureWebJobsStorage"] = null,
            ["POLL_SCHEDULE"] = "* * * * * *",
        };
        foreach (var (name, value) in changes)
        {
            environment[name] = value;
        }

        return Command.Start(
            "dotnet",
            [Path.Combine(AppContext.BaseDirectory, "Ingestor.Dev.dll"), .. arguments],
            environment,
            folder.FullName
        );
    }
}

/// <summary>A run that has caught up.</summary>
internal sealed partial class DevRun(Process process, ConcurrentQueue<string> output)
    : ApiClient(Suggestions(output)[0])
{
    public string Said => string.Join('\n', output);

    public List<Uri> Suggested => Suggestions(output);

    /// <summary>
    /// Sends a signal to it alone, and waits until the app is gone too. Windows has only the hard way.
    /// </summary>
    public async Task<int> SignalAsync(string signal)
    {
        if (OperatingSystem.IsWindows())
        {
            process.Kill();
        }
        else
        {
            await Command.RunAsync("sh", ["-c", $"kill -{signal} {process.Id}"]);
        }

        await process.WaitForExitAsync();
        await Answers.EventuallyAsync(async () => !await IsListeningAsync(), "the app has ended");
        return process.ExitCode;
    }

    public override async ValueTask DisposeAsync()
    {
        if (!process.HasExited)
        {
            await SignalAsync("TERM");
        }

        await base.DisposeAsync();
    }

    private static List<Uri> Suggestions(IEnumerable<string> lines) =>
        [
            .. lines
                .Select(line => Suggestion().Match(line))
                .Where(match => match.Success)
                .Select(match => new Uri(match.Groups[1].Value)),
        ];

    [GeneratedRegex(@"^  \w[\w ]+ (http://\S+)$")]
    private static partial Regex Suggestion();

    private async Task<bool> IsListeningAsync()
    {
        using var client = new TcpClient();
        try
        {
            await client.ConnectAsync(Url.Host, Url.Port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
