using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Ingestor.Tests.Support;

namespace Ingestor.Tests.Infra;

/// <summary>What <c>infra</c> deploys for some environment variables, worked out offline.</summary>
internal sealed partial class Deployment(JsonNode template, JsonNode parameters, List<JsonNode> resources)
{
    public const string BlobUrl = "https://account.blob.core.windows.net/";
    public const string QueueUrl = "https://account.queue.core.windows.net/";
    public const string TableUrl = "https://account.table.core.windows.net/";
    public const string ClientId = "6f1c2a3b-0000-4000-8000-000000000001";

    // Stand-ins for what Azure fills in.
    private static readonly Dictionary<string, string> References = new()
    {
        ["primaryEndpoints.blob"] = BlobUrl,
        ["primaryEndpoints.queue"] = QueueUrl,
        ["primaryEndpoints.table"] = TableUrl,
        ["clientId"] = ClientId,
        ["ConnectionString"] = $"InstrumentationKey={ClientId};IngestionEndpoint=https://127.0.0.1/",
    };

    public JsonNode Template => template;

    /// <summary>Building runs the linter too, and fails on any warning.</summary>
    public static async Task<Deployment> OfAsync(Dictionary<string, string?> variables)
    {
        // The user's own settings must not seep in.
        var environment = Variables().ToDictionary(name => name, variables.GetValueOrDefault);
        var built = JsonNode.Parse(
            await Bicep.RunAsync(
                ["build-params", Repository.PathTo("infra", "main.bicepparam"), "--stdout", "--no-restore"],
                environment
            )
        )!;
        return new(
            JsonNode.Parse(built.Text("templateJson")!)!,
            JsonNode.Parse(built.Text("parametersJson")!)!["parameters"]!,
            await Bicep.PredictAsync(environment)
        );
    }

    /// <summary>The environment variables that the parameters file reads.</summary>
    public static IEnumerable<string> Variables() =>
        Variable()
            .Matches(File.ReadAllText(Repository.PathTo("infra", "main.bicepparam")))
            .Select(match => match.Groups[1].Value);

    public JsonNode Parameter(string name) => parameters[name]!["value"]!;

    public IEnumerable<JsonNode> All(string type) => resources.Where(resource => resource.Text("type") == type);

    public JsonNode PropertiesOf(string type) => Assert.Single(All(type))["properties"]!;

    /// <summary>The app's settings, read from the expression that merges them.</summary>
    public Dictionary<string, string?> AppSettings()
    {
        var merge = (string)PropertiesOf("Microsoft.Web/sites/config")!;
        Assert.Matches(
            @"^(?:shallowMerge|createArray|createObject|parameters\('extraSettings'\)|[\[\](), ])*$",
            Setting().Replace(merge, "")
        );
        var settings = Parameter("extraSettings")
            .AsObject()
            .ToDictionary(extra => extra.Key, extra => (string?)extra.Value);
        foreach (var setting in Setting().Matches(merge).Select(match => match.Groups))
        {
            settings[setting["name"].Value] =
                setting["secure"].Success ? (string?)Parameter(setting["secure"].Value)
                : setting["reference"].Success ? References[setting["reference"].Value]
                : setting["text"].Value;
        }

        return settings;
    }

    [GeneratedRegex(@"readEnvironmentVariable\('(\w+)'")]
    private static partial Regex Variable();

    [GeneratedRegex(
        @"'(?<name>\w+)', (?:'(?<text>[^']*)'|parameters\('(?<secure>\w+)'\)|reference\([^)]*\)\.(?<reference>[\w.]+))"
    )]
    private static partial Regex Setting();
}
