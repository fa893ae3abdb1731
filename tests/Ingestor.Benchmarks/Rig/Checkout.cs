using System.Diagnostics;
using System.Reflection;

namespace Ingestor.Benchmarks.Rig;

/// <summary>The checkout that the benchmark was built from, and the SDK's command.</summary>
internal static class Checkout
{
    public static string Root { get; } =
        typeof(Checkout)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(item => item.Key == "Checkout")
            .Value!;

    /// <summary>
    /// Publishes the app and returns its folder, unless <c>APP_UNDER_TEST</c> names one that is published already.
    /// </summary>
    public static async Task<string> PublishAsync()
    {
        if (Environment.GetEnvironmentVariable("APP_UNDER_TEST") is { Length: > 0 } published)
        {
            return Path.GetFullPath(published);
        }

        var folder = Path.Combine(Root, "artifacts", "benchmarks", "app");
        await Console.Error.WriteLineAsync($"Publishing the app to {folder}");

        // Build servers that stayed behind would compete with what is measured.
        await DotnetAsync(
            "publish",
            "src/Functions",
            "-c",
            "Release",
            "-o",
            folder,
            "--verbosity",
            "quiet",
            "--disable-build-servers"
        );
        return folder;
    }

    /// <summary>Runs <c>dotnet</c> to its end, and returns its output.</summary>
    public static async Task<string> DotnetAsync(params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo("dotnet", arguments) { WorkingDirectory = Root, RedirectStandardOutput = true }
        )!;
        var output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"dotnet {arguments[0]} exited with {process.ExitCode}:\n{output}");
    }
}
