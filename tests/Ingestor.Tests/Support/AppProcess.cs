using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Ingestor.Tests.Support;

/// <summary>The app as a process of its own, as <c>dotnet Ingestor.Functions.dll</c> runs it.</summary>
internal sealed partial class AppProcess : ApiClient
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> output;

    private AppProcess(Uri url, Process process, ConcurrentQueue<string> output)
        : base(url) => (this.process, this.output) = (process, output);

    public IReadOnlyList<string> Output => [.. output];

    /// <summary>
    /// The folder that <c>APP_UNDER_TEST</c> names, such as a published one; else the build beside the tests.
    /// </summary>
    private static string Dll =>
        Path.Combine(
            Environment.GetEnvironmentVariable("APP_UNDER_TEST") ?? AppContext.BaseDirectory,
            "Ingestor.Functions.dll"
        );

    /// <param name="folder">The working folder. Unless given, one without a <c>local.settings.json</c>.</param>
    public static async Task<AppProcess> StartAsync(Dictionary<string, string?> settings, string? folder = null)
    {
        var (process, output) = (Launch(settings, folder), new ConcurrentQueue<string>());
        var listening = new TaskCompletionSource<Uri>(TaskCreationOptions.RunContinuationsAsynchronously);
        process.OutputDataReceived += OnLine;
        process.ErrorDataReceived += OnLine;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
        await Task.WhenAny(listening.Task, process.WaitForExitAsync());
        Assert.True(listening.Task.IsCompleted, $"The app did not start:\n{string.Join('\n', output)}");
        return new(await listening.Task, process, output);

        void OnLine(object sender, DataReceivedEventArgs line)
        {
            if (line.Data is { } text)
            {
                output.Enqueue(text);
                if (Listening().Match(text) is { Success: true } match)
                {
                    listening.TrySetResult(new Uri(match.Groups[1].Value));
                }
            }
        }
    }

    /// <summary>Runs an app that must refuse to start, and returns what it says.</summary>
    public static async Task<string> RefusalAsync(Dictionary<string, string?> settings, string? folder = null)
    {
        using var process = Launch(settings, folder);
        try
        {
            var said = await Task.WhenAll(
                    process.StandardOutput.ReadToEndAsync(),
                    process.StandardError.ReadToEndAsync()
                )
                .WaitAsync(TimeSpan.FromMinutes(1));
            await process.WaitForExitAsync();
            Assert.NotEqual(0, process.ExitCode);
            return string.Concat(said);
        }
        finally
        {
            process.Kill();
        }
    }

    /// <summary>Ends it as <c>kill -9</c> does.</summary>
    public async Task KillAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
    }

    public override async ValueTask DisposeAsync()
    {
        await KillAsync();
        await base.DisposeAsync();
    }

    private static Process Launch(Dictionary<string, string?> settings, string? folder) =>
        Command.Start("dotnet", [Dll], settings, folder ?? Repository.PathTo("tests"));

    [GeneratedRegex(@"Listening on (http://[0-9.:]+)")]
    private static partial Regex Listening();
}
