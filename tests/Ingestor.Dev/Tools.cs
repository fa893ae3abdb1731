using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using System.Text.Json.Nodes;

namespace Ingestor.Dev;

/// <summary>The checkout, and the programs that running it takes.</summary>
internal static class Tools
{
    private const int OldestNode = 20;

    public static string Checkout { get; } = BuiltWith("Checkout");

    /// <summary>Where the app was built, along with this program.</summary>
    public static string AppFolder { get; } = Path.GetFullPath(BuiltWith("AppFolder"), Checkout);

    public static bool IsOnPath(string program)
    {
        string[] endings = OperatingSystem.IsWindows() ? [".exe", ".cmd"] : [""];
        return (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Any(folder => endings.Any(ending => File.Exists(Path.Combine(folder.Trim('"'), program + ending))));
    }

    public static async Task CheckNodeAsync(CancellationToken cancel)
    {
        var needed = $"Azurite, the local storage, needs Node {OldestNode} or later: https://nodejs.org";
        try
        {
            using var node = Process.Start(
                new ProcessStartInfo("node", ["--version"]) { RedirectStandardOutput = true }
            )!;
            var said = (await node.StandardOutput.ReadToEndAsync(cancel)).Trim();
            if (!int.TryParse(said.TrimStart('v').Split('.')[0], out var major) || major < OldestNode)
            {
                throw new DevException(
                    major > 0
                        ? $"Node {said} is too old. {needed}"
                        : $"The node on the PATH does not tell its version. {needed}"
                );
            }
        }
        catch (Win32Exception)
        {
            throw new DevException($"Node is not on the PATH. {needed}");
        }
    }

    /// <summary>Installs the pinned Azurite unless it is there, without the packages that only the tests use.</summary>
    public static async Task InstallAzuriteAsync(CancellationToken cancel)
    {
        // npm writes this list last, so an install that was cut short has none.
        var installed = Path.Combine(Checkout, "node_modules", ".package-lock.json");
        if (
            File.Exists(installed)
            && AzuriteVersion(installed) == AzuriteVersion(Path.Combine(Checkout, "package-lock.json"))
        )
        {
            return;
        }

        Console.WriteLine("Installing Azurite, the local storage. This happens once.");
        await using var npm = new GuardedProcess(
            ["npm", "ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"],
            Checkout,
            [],
            Console.WriteLine
        );
        if (await npm.ExitCodeAsync(cancel) != 0)
        {
            throw new DevException("Azurite could not be installed. Mend what npm reports above, and run this again.");
        }
    }

    private static string? AzuriteVersion(string lockFile) =>
        (string?)JsonNode.Parse(File.ReadAllText(lockFile))?["packages"]?["node_modules/azurite"]?["version"];

    private static string BuiltWith(string key) =>
        typeof(Tools)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(metadata => metadata.Key == key)
            .Value!;
}
