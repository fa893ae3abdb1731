using System.Text.Json.Nodes;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Infra;

/// <summary>The Bicep CLI, fetched on first use. Nothing that it does here reaches Azure.</summary>
internal static class Bicep
{
    private static readonly Lazy<Task<string>> Program = new(async () =>
    {
        var folder = await Command.RunAsync(
            "dotnet",
            [
                "msbuild",
                Repository.PathTo("tests", "tools", "bicep.proj"),
                "-restore",
                "-t:GetTargetPath",
                "-getProperty:BicepFolder",
                "-nodeReuse:false",
            ]
        );
        return Path.GetFullPath(Path.Combine(folder.Trim(), OperatingSystem.IsWindows() ? "bicep.exe" : "bicep"));
    });

    /// <summary>
    /// Returns its output. It exits with 0 on a warning, even one about an unknown property, so anything that it
    /// remarks on fails the test.
    /// </summary>
    public static async Task<string> RunAsync(string[] arguments, Dictionary<string, string?>? environment = null)
    {
        using var bicep = Command.Start(await Program.Value, arguments, environment);
        var said = await Task.WhenAll(bicep.StandardOutput.ReadToEndAsync(), bicep.StandardError.ReadToEndAsync());
        await bicep.WaitForExitAsync();
        Assert.True(
            bicep.ExitCode == 0 && string.IsNullOrWhiteSpace(said[1]),
            $"bicep {arguments[0]} exited with {bicep.ExitCode}:\n{said[1]}"
        );
        return said[0];
    }

    /// <summary>
    /// The resources that a deployment would create. Secure parameters, and what only Azure knows, stay expressions.
    /// </summary>
    public static async Task<List<JsonNode>> PredictAsync(Dictionary<string, string?> environment)
    {
        // The snapshot is written beside the parameters.
        var copy = Directory.CreateTempSubdirectory("ingestor-infra-");
        try
        {
            foreach (var file in new DirectoryInfo(Repository.PathTo("infra")).GetFiles())
            {
                file.CopyTo(Path.Combine(copy.FullName, file.Name));
            }

            await RunAsync(
                [
                    "snapshot",
                    Path.Combine(copy.FullName, "main.bicepparam"),
                    "--mode",
                    "overwrite",
                    "--subscription-id",
                    $"{Guid.Empty}",
                    "--resource-group",
                    "archive",
                    "--location",
                    "westeurope",
                ],
                environment
            );
            var snapshot = JsonNode.Parse(
                await File.ReadAllTextAsync(Path.Combine(copy.FullName, "main.snapshot.json"))
            )!;
            Assert.Empty(snapshot.Items("diagnostics"));
            return snapshot.Items("predictedResources");
        }
        finally
        {
            copy.Delete(recursive: true);
        }
    }
}
