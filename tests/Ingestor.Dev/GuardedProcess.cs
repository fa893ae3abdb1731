using System.Diagnostics;

namespace Ingestor.Dev;

/// <summary>
/// A program that cannot outlive this one: <c>guard.js</c> runs it, and ends it when this process disposes it or dies.
/// </summary>
internal sealed class GuardedProcess : IAsyncDisposable
{
    private readonly Process guard;
    private volatile bool stopping;

    /// <param name="onLine">Gets what it prints, until it is told to stop.</param>
    public GuardedProcess(
        string[] command,
        string folder,
        IEnumerable<KeyValuePair<string, string>> environment,
        Action<string> onLine
    )
    {
        using var script = new StreamReader(typeof(GuardedProcess).Assembly.GetManifestResourceStream("guard.js")!);

        // On Windows, npm and func can be batch files, which only cmd runs.
        string[] shell = OperatingSystem.IsWindows() && command[0] != "dotnet" ? ["cmd", "/c"] : [];
        var start = new ProcessStartInfo(
            "node",
            ["--input-type=module", "--eval", script.ReadToEnd(), "--", .. shell, .. command]
        )
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        guard = Process.Start(start)!;
        guard.OutputDataReceived += Relay;
        guard.ErrorDataReceived += Relay;
        guard.BeginOutputReadLine();
        guard.BeginErrorReadLine();

        void Relay(object sender, DataReceivedEventArgs line)
        {
            if (line.Data is { } text && !stopping)
            {
                onLine(text);
            }
        }
    }

    public async Task<int> ExitCodeAsync(CancellationToken cancel)
    {
        await guard.WaitForExitAsync(cancel);
        return guard.ExitCode;
    }

    public async ValueTask DisposeAsync()
    {
        stopping = true;
        guard.StandardInput.Close();
        await guard.WaitForExitAsync();
        guard.Dispose();
    }
}
