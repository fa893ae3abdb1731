using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ingestor.Tests.Support;

/// <summary>
/// Runs the scripts in <c>tests/scripts</c>, which put the JavaScript libraries that users have to work.
/// </summary>
internal static class Node
{
    private static readonly Lazy<Task> Packages = new(InstallAsync);

    /// <summary>Installs the pinned npm packages unless they are already there.</summary>
    public static Task EnsurePackagesAsync() => Packages.Value;

    /// <summary>Runs a script with JSON on its standard input, and returns the JSON that it prints.</summary>
    public static async Task<JsonNode> RunAsync(string script, JsonNode input)
    {
        await EnsurePackagesAsync();
        var deep = new JsonSerializerOptions { MaxDepth = 2000 };
        var output = await Command.RunAsync(
            "node",
            [Repository.PathTo("tests", "scripts", script)],
            input.ToJsonString(deep)
        );
        return JsonNode.Parse(output, documentOptions: new JsonDocumentOptions { MaxDepth = deep.MaxDepth })!;
    }

    /// <summary>Starts a script that the test talks to while it runs. The caller ends it.</summary>
    public static async Task<Process> StartAsync(string script, params string[] arguments)
    {
        await EnsurePackagesAsync();
        return Command.Start("node", [Repository.PathTo("tests", "scripts", script), .. arguments]);
    }

    private static async Task InstallAsync()
    {
        var installed = Repository.PathTo("node_modules", ".package-lock.json");
        var upToDate =
            File.GetLastWriteTimeUtc(installed) >= File.GetLastWriteTimeUtc(Repository.PathTo("package-lock.json"));
        if (!upToDate || !Directory.Exists(Repository.PathTo("node_modules", "@stellar", "stellar-sdk")))
        {
            await (
                OperatingSystem.IsWindows()
                    ? Command.RunAsync("cmd", ["/c", "npm", "ci", "--include=dev"])
                    : Command.RunAsync("npm", ["ci", "--include=dev"])
            );
        }
    }
}
